import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { runInThisContext } from 'node:vm';
import { expect } from 'chai';
import { useDemo } from '../support/index.js';
import { storedIn } from './support.js';

const root = new URL('../../', import.meta.url);
const manual = readFileSync(new URL('docs/clients.md', root), 'utf8');
const ORIGIN = 'http://localhost:3000';

for (const client of ['kitsu', 'devour-client', 'Orbit', 'spraypaint', 'WarpDrive']) {
  describe(`the ${client} snippet of docs/clients.md`, () => {
    const row = manual.split('\n').find((line) => line.startsWith(`| [${client}]`))!;
    const api = useDemo(runInThisContext(`({ ${row.split('|')[3].replaceAll('`', '')} })`));
    const section = manual.split('\n## ').find((text) => text.startsWith(client))!;
    const [, snippet, output] = /```js\n(.*?)```\s+```text\n(.*?)```/s.exec(section)!;

    it('prints what the page says, and saves its edit without losing a link', async () => {
      expect(snippet).to.include(ORIGIN);
      const program = snippet.replace(ORIGIN, api.url);
      const flags = ['--conditions=unpkg-dev', '--input-type=module', '--eval', program];
      const { stdout } = await promisify(execFile)(process.execPath, flags, { cwd: root });
      expect(stdout).to.equal(output);
      const stored = storedIn(api);
      expect(await stored.article(1)).to.include({ title: 'Tomatoes by the sea' });
      expect(await stored.tagsOf(1)).to.include.members([1, 10]);
    });
  });
}
