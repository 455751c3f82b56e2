import { expect } from 'chai';
import { Model } from 'objection';
import { demoResources } from '../../db/index.js';
import { Article, Comment, Person, Tag } from '../../db/models.js';
import { resource } from '../../lib/index.js';
import {
  type Client,
  mediaType,
  type ServerOptions,
  useApi,
  useDatabase,
  useDemo,
  withApi,
} from '../support/index.js';
import { atomicType, Contract } from './contract.js';

const schemasOf = ({ document }: Contract) => document.components.schemas;

const fieldsOf = (api: Contract, name: string, member: string) => {
  const schema = schemasOf(api)[name];
  return api.resolve((schema.properties.data ?? schema).properties[member]);
};

const namesIn = (api: Contract, name: string, member: string) =>
  Object.keys(fieldsOf(api, name, member).properties);

describe('the OpenAPI document', () => {
  describe('of the demo', () => {
    const server = useDemo();
    const describeWith = (options: Partial<ServerOptions>, prefix = '') =>
      withApi(server.db, { resources: demoResources, ...options }, (other) => {
        other.url += prefix;
        return Contract.of(other);
      });
    let api: Contract;
    before(async () => (api = await Contract.of(server)));

    it('is linked from the root, and is what api.openapi() gives', async () => {
      expect((await server.get('/')).body.links.describedby).to.equal(`${server.url}/openapi.json`);
      expect(api.document.servers).to.deep.equal([{ url: server.url }]);
      expect({ ...server.api.openapi(), servers: [] }).to.deep.equal({
        ...api.document,
        servers: [],
      });
    });

    it('names the server by its prefix, or by baseUrl', async () => {
      const prefixed = await describeWith({ prefix: '/api' }, '/api');
      expect(prefixed.document.servers[0].url).to.match(/^http:\/\/127\.0\.0\.1:\d+\/api$/);
      const proxied = await describeWith({ baseUrl: 'https://blog.example/v1' });
      expect(proxied.document.servers).to.deep.equal([{ url: 'https://blog.example/v1' }]);
    });

    it('gives every operation an id of its own, and leaves no component unused', () => {
      expect(api.operationIds.size).to.equal(api.operations.length);
      expect(api.unused).to.deep.equal([]);
    });

    it('has separate schemas to read, create and update', () => {
      const writable = ['title', 'body', 'published', 'views', 'publishedAt'];
      expect(namesIn(api, 'articles.resource', 'attributes')).to.have.members([
        ...writable,
        'createdAt',
      ]);
      expect(namesIn(api, 'articles.create', 'attributes')).to.have.members(writable);
      expect(fieldsOf(api, 'articles.create', 'attributes').required).to.deep.equal(['title']);
      expect(fieldsOf(api, 'articles.update', 'attributes').required).to.equal(undefined);
      expect(fieldsOf(api, 'articles.update', 'attributes').properties.title).to.deep.equal({
        type: 'string',
        maxLength: 200,
      });
      expect(fieldsOf(api, 'articles.create', 'id')).to.equal(undefined);
      expect(fieldsOf(api, 'readingLists.create', 'id')).to.include({ format: 'uuid' });
    });

    it('requires a parent, except at the URL that supplies it', () => {
      expect(fieldsOf(api, 'comments.create', 'relationships').required).to.deep.equal(['article']);
      expect(fieldsOf(api, 'articles.comments.create', 'relationships').required).to.equal(
        undefined,
      );
    });

    it('says what each relationship is', () => {
      const facts = (type: string, name: string) =>
        fieldsOf(api, `${type}.resource`, 'relationships').properties[name]['x-relationship'];
      expect(facts('articles', 'comments')).to.deep.equal({
        type: 'comments',
        cardinality: 'one-to-many',
        inverse: 'article',
        key: 'related',
        required: false,
        ordered: false,
        owned: true,
        includable: true,
        writes: ['create', 'add', 'remove', 'replace'],
      });
      expect(facts('comments', 'article')).to.include({
        cardinality: 'many-to-one',
        required: true,
      });
      expect(facts('people', 'profile')).to.include({
        cardinality: 'one-to-one',
        inverse: 'person',
      });
      expect(facts('people', 'followers')).to.include({ key: 'join', inverse: 'following' });
      expect(facts('readingLists', 'articles')).to.include({ ordered: true });
      expect(facts('articles', 'readingLists')).to.include({ ordered: false });
      expect(namesIn(api, 'readingLists.articles.link', 'meta')).to.deep.equal(['note']);
    });

    it('leaves out hidden fields, even as the inverse of a visible one', async () => {
      const resources = [Article, resource(Person, { hidden: ['email', 'articles'] })];
      const hiding = await describeWith({ resources });
      expect(JSON.stringify(hiding.document)).not.to.match(
        /email|people[./](\{id}\/)?articles|inverse":"articles/,
      );
      expect(namesIn(hiding, 'articles.resource', 'relationships')).to.deep.equal(['author']);
    });

    it('shows each caller the fields that it may read', async () => {
      const read = (ctx) => ctx.get('x-role') === 'admin';
      const resources = [resource(Person, { access: { fields: { email: { read } } } })];
      await withApi(server.db, { resources }, async (guarded) => {
        const text = async (client: Client) => JSON.stringify((await Contract.of(client)).document);
        expect(await text(guarded.with({ 'x-role': 'admin' }))).to.contain('filter[email]');
        expect(await text(guarded)).not.to.contain('email');
      });
    });

    it('tells reading a field from writing it', async () => {
      const fields = {
        email: { read: false, write: true },
        name: { write: false },
        articles: { write: false },
      };
      const guarded = await describeWith({
        resources: [Article, resource(Person, { access: { fields } })],
      });
      expect(namesIn(guarded, 'people.resource', 'attributes')).to.deep.equal([
        'name',
        'createdAt',
      ]);
      expect(namesIn(guarded, 'people.update', 'attributes')).to.deep.equal(['email', 'createdAt']);
      expect(guarded.document.paths['/people/{id}/relationships/articles']).to.have.keys(
        'parameters',
        'get',
      );
    });

    it('has no writes when the API is read-only', async () => {
      const readOnly = await describeWith({ readOnly: true });
      expect(readOnly.operations).to.have.members(
        api.operations.filter((it) => it.startsWith('get ')),
      );
      expect(Object.keys(schemasOf(readOnly)).join()).not.to.match(/create|update|atomic/i);
    });

    it('lists for every path the methods that Allow does', async () => {
      const resources = [
        resource(Article, { allow: ['update'], relationships: { tags: { allow: ['add'] } } }),
        resource(Comment, { allow: ['create', 'delete'] }),
        resource(Person, { readOnly: ['followers'] }),
        resource(Tag, { allow: [] }),
      ];
      await withApi(server.db, { resources }, async (limited) => {
        const { document, operations } = await Contract.of(limited);
        const allowed: string[] = [];
        for (const path of Object.keys(document.paths)) {
          const { headers } = await limited.request('OPTIONS', path.replace('{id}', '1'));
          const methods = headers
            .get('allow')!
            .toLowerCase()
            .match(/get|post|patch|delete/g)!;
          allowed.push(...methods.map((method) => `${method} ${path}`));
        }
        expect(operations).to.have.members(allowed);
        expect(operations).to.include('post /articles/{id}/relationships/tags');
        expect(operations).not.to.include('delete /articles/{id}/relationships/tags');
      });
    });

    it('follows the options that narrow queries and writes', async () => {
      const narrow = await describeWith({
        resources: [
          resource(Article, {
            filterable: ['title'],
            sortable: ['views'],
            includable: ['tags'],
            requireIfMatch: true,
            relationships: { tags: { relationshipUrlOnly: true } },
          }),
          Person,
          Tag,
        ],
        parameters: ['traceId'],
        limits: { maxPageSize: 50 },
      });
      const parametersOf = (path: string, method: string) =>
        Object.fromEntries(
          narrow.document.paths[path][method].parameters
            .map((each) => narrow.resolve(each))
            .map((each) => [each.name, each]),
        );
      const list = parametersOf('/articles', 'get');
      const filters = Object.keys(list).filter((name) => name.startsWith('filter['));
      expect(filters).to.deep.equal(['filter[id]', 'filter[title]']);
      expect(list.sort.description).to.contain('`id`, `views`.');
      expect(list.include.description).to.contain('with `tags`.');
      expect(list.page.schema.properties.size.maximum).to.equal(50);
      expect(list).to.have.property('traceId');
      expect(parametersOf('/articles/{id}', 'patch')['If-Match'].required).to.equal(true);
      for (const schema of ['articles.create', 'articles.update']) {
        expect(namesIn(narrow, schema, 'relationships')).to.deep.equal(['author']);
      }
    });

    it('spells names as the naming option does', async () => {
      const dashed = await describeWith({ naming: { case: 'dasherized', types: 'singular' } });
      const { path } = schemasOf(dashed)['reading-list.resource']['x-resource'];
      expect(dashed.document.paths).to.have.property(`${path}/{id}/relationships/owner`);
      expect(namesIn(dashed, 'article.resource', 'attributes')).to.include('published-at');
    });
  });

  describe('of unusual models', () => {
    class Gadget extends Model {
      static override tableName = 'gadgets';
      static override virtualAttributes = ['shout'];
      static override jsonSchema = {
        type: 'object',
        required: ['code'],
        definitions: { size: { type: 'integer' } },
        properties: {
          code: { type: 'string', minLength: 2, maxLength: 99, description: 'On the box.' },
          state: { type: 'string', enum: ['new', 'used'], default: 'new' },
          parts: { type: 'object', properties: { size: { $ref: '#/definitions/size' } } },
        },
      };
      declare code: string;
      shout() {
        return this.code?.toUpperCase();
      }
    }
    class Operation extends Model {
      static override tableName = 'operations';
    }

    const db = useDatabase((knex) =>
      knex.schema
        .createTable('gadgets', (table) => {
          table.increments('id');
          table.string('code', 10);
          table.string('state').notNullable();
          table.text('parts');
          table.bigInteger('serial');
          table.decimal('price', 8, 2);
          table.double('weight');
          table.date('made');
          table.time('alarm');
          table.binary('photo');
          table.string('pin');
        })
        .createTable('operations', (table) => void table.increments('id')),
    );
    const server = useApi(db, {
      resources: [
        resource<any>(Gadget, { type: 'geräte', writeOnly: ['pin'], computed: { age: () => 3 } }),
        Operation,
      ],
    });
    const gadgets = '/ger%C3%A4te';
    let api: Contract;
    before(async () => (api = await Contract.of(server)));

    it('describes every kind of value, going in and coming out', async () => {
      const attributes = {
        code: 'ab',
        parts: { size: 2 },
        serial: '9007199254740993',
        price: 12.5,
        weight: 0.25,
        made: '2024-02-29',
        alarm: '06:30:00',
        photo: 'AQID',
      };
      const data = { type: 'geräte', attributes: { ...attributes, pin: '1234' } };
      const { body } = await api.call(201, 'post', gadgets, { body: { data } });
      expect(body.data.attributes).to.deep.equal({
        ...attributes,
        state: 'new',
        shout: 'AB',
        age: 3,
      });
      await api.call(201, 'post', gadgets, {
        body: { data: { ...data, attributes: { code: 'cd' } } },
      });
    });

    it("joins the model's validation to the column's", () => {
      const { properties, required } = fieldsOf(api, 'ger_ue4_te.create', 'attributes');
      expect(required).to.deep.equal(['code']);
      expect(properties.code).to.include({ type: 'string', minLength: 2, maxLength: 10 });
      expect(properties.state.enum).to.deep.equal(['new', 'used']);
      expect(properties.pin.writeOnly).to.equal(true);
      expect(namesIn(api, 'ger_ue4_te.resource', 'attributes')).not.to.include('pin');
    });

    it('shares /operations between the extension and a type of that name', async () => {
      const { content } = api.document.paths['/operations'].post.requestBody;
      expect(content).to.have.keys(mediaType, atomicType);
      const data = { type: 'operations' };
      await api.call(201, 'post', '/operations', { body: { data } });
      await api.call(200, 'post', '/operations', {
        headers: { accept: atomicType, 'content-type': atomicType },
        body: { 'atomic:operations': [{ op: 'add', data }] },
      });
    });
  });
});
