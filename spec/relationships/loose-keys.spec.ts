import { expect } from 'chai';
import { Model } from 'objection';
import {
  belongsToOne,
  dialect,
  expectStatus,
  hasMany,
  ids,
  manyToMany,
  onlyOn,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';

class Word extends Model {
  static tableName = 'words';
  static relationMappings = () => ({
    root: belongsToOne(Word, 'words.root_id', 'words.id'),
    derivatives: hasMany(Word, 'words.id', 'words.root_id'),
    rhymes: manyToMany(Word, 'words.id', ['rhymes.word_id', 'rhymes.rhyme_id'], 'words.id'),
  });
}

describe('links that spell their key in another case, under a collation that allows it', () => {
  onlyOn('sqlite', 'mysql');
  const key = `varchar(9) ${dialect === 'sqlite' ? 'collate nocase' : ''}`;
  const rhymes = [{ word_id: 'A', rhyme_id: 'B' }];
  const db = useDatabase(
    async (knex) => {
      await knex.raw(`create table words (id ${key} not null primary key, root_id ${key},
                      foreign key (root_id) references words (id))`);
      await knex.raw(`create table rhymes (word_id ${key}, rhyme_id ${key})`);
    },
    {
      words: [
        { id: 'a', root_id: null },
        { id: 'b', root_id: 'A' },
      ],
      rhymes,
    },
  );
  const api = useApi(db, { resources: [Word] });
  const read = async (path: string) => expectStatus(await api.get(path), 200).data;

  it('are shown by includes as they are by relationship URLs', async () => {
    const { relationships } = await read('/words/a?include=derivatives,rhymes');
    for (const name of ['derivatives', 'rhymes']) {
      expect(ids(relationships[name].data), name).to.eql(['b']);
      expect(ids(await read(`/words/a/relationships/${name}`)), name).to.eql(['b']);
    }
    for (const query of ['', '?include=root']) {
      expect((await read(`/words/b${query}`)).relationships.root.data).to.eql(
        toOne('words', 'a').data,
      );
    }
  });

  it('stay untouched when their members stay', async () => {
    for (const name of ['derivatives', 'rhymes']) {
      expectStatus(await api.patch(`/words/a/relationships/${name}`, toMany('words', ['b'])), 204);
    }
    expect(await db.knex('words').orderBy('id').pluck('root_id')).to.eql([null, 'A']);
    expect(await db.knex('rhymes')).to.eql(rhymes);
  });

  it('can be removed', async () => {
    for (const name of ['derivatives', 'rhymes']) {
      expectStatus(await api.delete(`/words/a/relationships/${name}`, toMany('words', ['b'])), 204);
    }
    expect(await db.knex('words').pluck('root_id')).to.eql([null, null]);
    expect(await db.knex('rhymes')).to.eql([]);
  });
});

for (const [key, reference, width] of [
  ['varchar(4)', 'char(4)', 0],
  ['char(4)', 'varchar(6)', 4],
  ['char(4)', 'char(6)', 4],
] as const) {
  describe(`links from ${reference} to ${key}, which differ by their padding`, () => {
    onlyOn('postgres');
    const [a, b] = ['a'.padEnd(width), 'b'.padEnd(width)];
    const db = useDatabase(
      async (knex) => {
        await knex.raw(
          `create table words (id ${key} primary key, root_id ${reference} references words)`,
        );
        await knex.raw(`create table rhymes (word_id ${reference}, rhyme_id ${reference})`);
      },
      {
        words: [
          { id: 'a', root_id: null },
          { id: 'b', root_id: 'a' },
        ],
        rhymes: [{ word_id: 'a', rhyme_id: 'b' }],
      },
    );
    const api = useApi(db, { resources: [Word] });
    const urlOf = (id: string) => `/words/${encodeURIComponent(id)}`;

    it('are shown under the id of their member', async () => {
      const { data } = expectStatus(await api.get(`${urlOf(a)}?include=derivatives,rhymes`), 200);
      expect(ids(data.relationships.derivatives.data)).to.eql([b]);
      expect(ids(data.relationships.rhymes.data)).to.eql([b]);
      const child = expectStatus(await api.get(urlOf(b)), 200).data;
      expect(child.relationships.root.data).to.eql(toOne('words', a).data);
    });

    it('are not made twice, and can be removed', async () => {
      for (const name of ['derivatives', 'rhymes']) {
        const url = `${urlOf(a)}/relationships/${name}`;
        expectStatus(await api.post(url, toMany('words', [b])), 204);
        expect(await db.knex('rhymes')).to.have.length(1);
        expectStatus(await api.delete(url, toMany('words', [b])), 204);
      }
      expect(await db.knex('words').pluck('root_id')).to.eql([null, null]);
      expect(await db.knex('rhymes')).to.eql([]);
    });

    it('can be made again', async () => {
      for (const name of ['derivatives', 'rhymes']) {
        const url = `${urlOf(b)}/relationships/${name}`;
        expectStatus(await api.patch(url, toMany('words', [a])), 204);
        expect(ids(expectStatus(await api.get(url), 200).data)).to.eql([a]);
      }
      expect(await db.knex('rhymes').whereRaw(`rtrim(word_id) = 'b'`)).to.have.length(1);
    });
  });
}
