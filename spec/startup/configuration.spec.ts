import { expect } from 'chai';
import { Model } from 'objection';
import { createApi, resource } from '../../lib/index.js';
import {
  belongsToOne,
  expectError,
  expectStatus,
  hasMany,
  resourceDocument,
  toMany,
  useDatabase,
  withApi,
} from '../support/index.js';

class Shop extends Model {
  static tableName = 'corner_shop';
  static relationMappings = () => ({
    stock_items: hasMany(Item, 'corner_shop.id', 'items.shop_id'),
  });
}

class Item extends Model {
  static tableName = 'items';
  static relationMappings = { shop: belongsToOne(Shop, 'items.shop_id', 'corner_shop.id') };
}

describe('configuration', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema
        .createTable('corner_shop', (table) => {
          table.increments('id');
          table.string('street_name');
          table.string('till_password');
        })
        .createTable('items', (table) => {
          table.increments('id');
          table.integer('shop_id').unsigned().index().references('corner_shop.id');
        })
        .createTable('contacts', (table) => {
          table.increments('id');
          table.string('type');
          table.json('item_ids');
        }),
    { corner_shop: [{ id: 1, street_name: 'Mill Lane' }], items: [{ id: 1 }] },
  );

  describe('names', () => {
    it('are camelCase, and plural for types', () =>
      withApi(db, { resources: [Shop, Item] }, async (api) => {
        const { data } = expectStatus(await api.get('/cornerShops/1'), 200);
        expect(data.type).to.equal('cornerShops');
        expect(data.attributes).to.have.keys('streetName', 'tillPassword');
        expect(data.relationships).to.have.keys('stockItems');
      }));

    it('can each be overridden', () => {
      const options = {
        type: 'stores',
        rename: { street_name: 'address', stock_items: 'goods' },
        hidden: ['till_password'],
      };
      return withApi(db, { resources: [resource(Shop, options), Item] }, async (api) => {
        const document = resourceDocument(
          'stores',
          1,
          { address: 'Quay' },
          { goods: toMany('items', [1]) },
        );
        const { data } = expectStatus(await api.patch('/stores/1', document), 200);
        expect(data.attributes).to.eql({ address: 'Quay' });
        expect(data.relationships.goods.links.related).to.equal(`${api.url}/stores/1/goods`);
        expect((await api.get('/items/1/relationships/shop')).body.data).to.eql({
          type: 'stores',
          id: '1',
        });
        expect(await db.knex('corner_shop').pluck('street_name')).to.eql(['Quay']);
        expectError(await api.get('/cornerShops/1'), 404);
      });
    });
  });

  it('serves a model without the models that it is related to', () =>
    withApi(db, { resources: [Item] }, async (api) => {
      expect(expectStatus(await api.get('/items/1'), 200).data.relationships ?? {}).to.eql({});
      expectError(await api.get('/items/1/shop'), 404);
    }));

  it('warns of a secret that every client could read', async () => {
    const warnings = (options) =>
      withApi(db, { resources: [resource(Shop, options), Item] }, async (api) => api.warnings);
    expect((await warnings({})).join()).to.include('tillPassword');
    expect(await warnings({ hidden: ['till_password'] })).to.eql([]);
  });

  describe('mistakes', () => {
    const refusal = (resources, options = {}) =>
      createApi({ knex: db.knex, resources, onWarning() {}, ...options }).then(
        () => expect.fail('It started.'),
        (error) => error.message,
      );
    const model = (statics: object) => Object.assign(class Faulty extends Model {}, statics);
    const itemsWith = (relation) =>
      model({ tableName: 'items', relationMappings: { other: relation } });

    const mistakes: Record<string, [resources: unknown[], message: RegExp, options?: object]> = {
      'a missing table': [[model({ tableName: 'itmes' })], /Faulty.*"itmes".*"items"/],
      'a missing tableName': [[model({})], /Faulty.*tableName/],
      'a missing key column': [[model({ tableName: 'items', idColumn: 'uid' })], /Faulty.*"uid"/],
      'a missing join column': [
        [itemsWith(belongsToOne(Shop, 'items.shopid', 'corner_shop.id')), Shop],
        /other.*"shopid".*"shop_id"/,
      ],
      'a relation of another kind': [
        [
          model({
            tableName: 'contacts',
            relationMappings: {
              items: {
                relation: Model.BelongsToManyRelation,
                modelClass: Item,
                join: { from: 'contacts.item_ids', to: 'items.id' },
              },
            },
          }),
          Item,
        ],
        /Faulty.*items.*BelongsToMany/,
      ],
      'a key inside a JSON column': [
        [
          model({
            tableName: 'contacts',
            relationMappings: { item: belongsToOne(Item, 'contacts.item_ids:first', 'items.id') },
          }),
          Item,
        ],
        /Faulty.*item.*on these keys cannot be served/,
      ],
      'a column that JSON:API reserves': [
        [model({ tableName: 'contacts' })],
        /Faulty.*"type".*rename/,
      ],
      'two fields of one name': [
        [resource(Shop, { rename: { till_password: 'streetName' } })],
        /Shop.*"streetName"/,
      ],
      'two models of one type': [[Item, model({ tableName: 'items' })], /"items" is taken/],
      'an illegal type': [[resource(Item, { type: 'a/b' })], /Item.*"a\/b"/],
      'something that is no model': [[{ tableName: 'items' }], /resources\[0\].*Objection model/],
      'a misspelt option of a resource': [
        [resource(Item, { readonly: [] } as any)],
        /"readonly".*"readOnly"/,
      ],
      'a misspelt option of the API': [
        [Item],
        /"baseURL".*"baseUrl"/,
        { baseURL: 'https://example.com' },
      ],
      'an option of the wrong type': [
        [resource(Shop, { hidden: 'till_password' } as any)],
        /Shop.hidden.*array/,
      ],
      'a limit that is no count': [[Item], /bodyBytes.*integer/, { limits: { bodyBytes: '5mb' } }],
      'a baseUrl that is no URL': [[Item], /baseUrl/, { baseUrl: 'example.com' }],
      'no Knex': [[Item], /knex/, { knex: undefined }],
    };
    for (const [mistake, [resources, message, options]] of Object.entries(mistakes)) {
      it(`name ${mistake}`, async function () {
        // Objection 3 has no BelongsToManyRelation.
        if (mistake === 'a relation of another kind' && !Model.BelongsToManyRelation) this.skip();
        expect(await refusal(resources, options)).to.match(message);
      });
    }

    it('are reported all at once, with suggestions', async () => {
      const shop = resource(Shop, { hidden: ['til_password'], relationships: { stock_item: {} } });
      const message = await refusal([shop, Item, model({ tableName: 'nowhere' })], {
        prefixx: '/api',
      });
      for (const expected of [
        /"til_password".*"till_password"/,
        /"stock_item".*"stock_items"/,
        /"nowhere"/,
        /"prefixx".*"prefix"/,
      ]) {
        expect(message).to.match(expected);
      }
    });
  });
});
