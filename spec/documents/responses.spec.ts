import { readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect } from 'chai';
import { Model } from 'objection';
import {
  belongsToOne,
  expectStatus,
  ids,
  resourceDocument,
  useApi,
  useDatabase,
  useDemo,
  useSharedData,
} from '../support/index.js';

describe('response documents', () => {
  describe('against the official schema', () => {
    const schema = useSharedData('jsonapi/schemas-1.0/schema.json');
    const api = useDemo();

    it('are valid', async () => {
      const validate = new Ajv2020({ strict: false, validateFormats: false }).compile(
        JSON.parse(readFileSync(schema, 'utf8')),
      );
      for (const { body } of [
        await api.get('/'),
        await api.get('/articles?include=author.profile,comments.replies,readingLists'),
        await api.get('/articles/30/author'),
        await api.get('/articles/1/relationships/readingLists'),
        await api.get('/articles/99'),
        await api.post('/tags', resourceDocument('tags', undefined, { name: 'new' })),
        await api.post('/tags', resourceDocument('tags', undefined, { name: 7, other: 1 })),
      ]) {
        // The schema is that of 1.0, which lacks these members.
        delete body.links?.describedby;
        delete body.jsonapi?.ext;
        delete body.jsonapi?.profile;
        expect(validate(body), JSON.stringify(validate.errors)).to.equal(true);
      }
    });
  });

  describe('with fields that jsonapi-serializer could mistake', () => {
    const optionNames = [
      'attributes',
      'ref',
      'included',
      'keyForAttribute',
      'pluralizeType',
      'typeForAttribute',
      'dataLinks',
      'dataMeta',
      'topLevelLinks',
      'nullIfMissing',
      'length',
    ];
    const named = Object.fromEntries(optionNames.map((name) => [name, `my ${name}`]));

    class Part extends Model {
      static tableName = 'parts';
      static relationMappings = () => ({
        meta: belongsToOne(Part, 'parts.meta_id', 'parts.id'),
        transform: belongsToOne(Part, 'parts.transform_id', 'parts.id'),
      });
    }

    const falsy = { count: 0, sound: false, label: '', note: null };
    const db = useDatabase(async (knex) => {
      await knex.schema.createTable('parts', (table) => {
        table.bigInteger('id').notNullable().primary();
        table.bigInteger('meta_id');
        table.bigInteger('transform_id');
        table.integer('count');
        table.boolean('sound');
        for (const name of ['label', 'note', ...optionNames]) table.string(name, 30);
      });
      await knex('parts').insert([
        { id: 0, meta_id: null, transform_id: 2, ...falsy, ...named },
        { id: 1, meta_id: 0, transform_id: 0, ...falsy, ...named },
        { id: 2, meta_id: 1, transform_id: null, ...falsy, ...named },
      ]);
    });
    const api = useApi(db, { resources: [Part] });
    const read = async (path: string) => expectStatus(await api.get(path), 200);

    it('keeps attributes that are named like its options, or falsy', async () => {
      const { data, included } = await read('/parts/1?include=meta,transform');
      expect(ids(included)).to.eql(['0']);
      for (const { attributes } of [data, ...included])
        expect(attributes).to.eql({ ...falsy, ...named });
    });

    it('keeps relationships that are named like its options, and a related id 0', async () => {
      const { meta, transform } = (await read('/parts/1')).data.relationships;
      expect([meta.data, transform.data]).to.eql(Array(2).fill({ type: 'parts', id: '0' }));
    });

    it('includes nested to-ones, and never repeats primary data', async () => {
      expect(ids((await read('/parts/1?include=meta.transform.meta')).included)).to.have.members([
        '0',
        '2',
      ]);
      expect((await read('/parts?include=meta')).included).to.eql([]);
    });

    it('includes resources that have an empty fieldset', async () => {
      const { included } = await read('/parts/1?include=meta&fields[parts]=');
      expect(ids(included)).to.eql(['0']);
      expect({ ...included[0].attributes, ...included[0].relationships }).to.eql({});
    });
  });
});
