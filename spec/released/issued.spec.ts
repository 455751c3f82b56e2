import { expect } from 'chai';
import { ids } from '../support/index.js';
import { useDemoCommand } from './support/demo.js';
import { send } from './support/http.js';
import { cachedReads, guardedWrites } from './support/issued.js';
import { readRecording } from './support/recordings.js';

describe('what the released demo issued', () => {
  const demo = useDemoCommand();
  const etags = readRecording('etags');

  for (const [link, page] of Object.entries(readRecording('cursors'))) {
    it(`a cursor leads to the same page: ${link}`, async () => {
      const { status, text } = await send(demo.url, `GET ${link}`);
      expect(status, text).to.equal(200);
      expect(ids(JSON.parse(text).data)).to.eql(page);
    });
  }

  for (const path of cachedReads) {
    it(`an ETag saves the transfer unless the body has changed: ${path}`, async () => {
      const { tag, text } = etags[path];
      const current = await send(demo.url, `GET ${path}`);
      const { status } = await send(demo.url, `GET ${path}`, undefined, { 'if-none-match': tag });
      expect(status).to.equal(current.text === text ? 304 : 200);
    });
  }

  for (const [path, write] of Object.entries(guardedWrites)) {
    it(`an ETag allows one write, and is then stale: ${path}`, async () => {
      const first = await send(demo.url, ...write(etags[path].tag));
      expect(first.status, first.text).to.be.within(200, 204);
      expect((await send(demo.url, ...write(etags[path].tag))).status).to.equal(412);
    });
  }
});
