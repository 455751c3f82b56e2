import { expect } from 'chai';
import fc from 'fast-check';
import { Model } from 'objection';
import { render } from '../../lib/response/output.js';
import { expectStatus, hasMany, onlyOn, useApi, useDatabase } from '../support/index.js';
import { run } from '../triggers/support.js';

describe('the bytes of a document', () => {
  it('are those of JSON.stringify, for any value', () => {
    const text = fc.string({ unit: fc.nat(0xffff).map((it) => String.fromCharCode(it)) });
    const value = fc.oneof(text, fc.string({ maxLength: 200 }), fc.double(), fc.jsonValue());
    for (const it of [-0, 1e21, '\0', '\x7f', ...fc.sample(value, { seed: 18, numRuns: 500 })])
      expect(render((output) => output.json(it)).toString()).to.equal(JSON.stringify(it));
    for (const it of [-0, -1, 9, 10, 1.5, 2 ** 31 - 1, 2 ** 31, 2 ** 53 - 1])
      expect(render((output) => output.quoted(it)).toString()).to.equal(`"${it}"`);
  });

  it('stay as they are while later documents are rendered', () => {
    const texts = [10, 70_000, 70_000, 60_000, 80_000, 300_000, 70_000, 10].map((length, at) =>
      String(at).repeat(length),
    );
    const bodies = texts.map((text) => render((output) => output.bytes(Buffer.from(text))));
    expect(bodies.map((body, at) => body.toString() === texts[at])).not.to.include(false);
  });

  describe('with odd ids and names', () => {
    onlyOn('sqlite');
    class Word extends Model {
      static tableName = 'words';
      static relationMappings = () => ({ forms: hasMany(Word, 'words.id', 'words.stem') });

      $formatJson(json) {
        const shown = super.$formatJson(json);
        if (shown.value_of === 'secret') delete shown.value_of;
        return shown;
      }
    }
    const db = useDatabase((_, made) =>
      run(made, ['create table words (id text primary key, stem text, value_of text)']),
    );
    const api = useApi(db, { resources: [Word], baseUrl: 'http://words.test' });

    it('have each id in its own links, however many lengths there are', async () => {
      // Together these are more than is kept.
      const long = Array.from({ length: 12 }, (_, at) => 'x'.repeat(500_000 + at));
      const ids = ['a"b\\', 'a/b c', 'é😀', '%00', 'a\0b', ...long, 'z'];
      await db.knex('words').insert(ids.map((id) => ({ id })));
      const { data } = expectStatus(await api.get('/words'), 200);
      expect(data.map(({ id }) => ids.indexOf(id))).to.have.members([...ids.keys()]);
      for (const { id, links, relationships } of data) {
        const url = `http://words.test/words/${encodeURIComponent(id)}`;
        const { self, related } = relationships.forms.links;
        const areRight =
          links.self === url && related === `${url}/forms` && self === `${url}/relationships/forms`;
        expect(areRight, id.slice(0, 9)).to.equal(true);
      }
    });

    it('leave out what the model does, though every object has a method of that name', async () => {
      await db.knex('words').insert({ id: 'plain', value_of: 'secret' });
      const { data } = expectStatus(await api.get('/words/plain'), 200);
      expect(Object.keys(data.attributes ?? {})).to.eql([]);
    });
  });
});
