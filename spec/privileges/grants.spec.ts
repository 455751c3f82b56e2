import { expect } from 'chai';
import { Model } from 'objection';
import {
  belongsToOne,
  dialect,
  expectError,
  expectStatus,
  onlyOn,
  resourceDocument,
  Server,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';
import { COUNTER, HARBOUR, lines, run, unchanged } from '../triggers/support.js';
import { useRole } from './support.js';

const KITES = [
  'create table colours (id int primary key, name varchar(9))',
  `create table kites (id ${COUNTER}, colour_id int, foreign key (colour_id) references colours (id))`,
  'insert into colours (id) values (1), (2)',
  'insert into kites values (1, 1)',
];

describe('a role with few privileges', () => {
  onlyOn('postgres', 'mysql');
  const allowed = async (api: Server, path: string) =>
    (await api.request('OPTIONS', path)).headers.get('allow');

  describe('that may only read one side', () => {
    const { db, api, revoke } = useRole(KITES, [
      'select on colours',
      'select, insert, update, delete on kites',
    ]);

    it('links to it from either side', async () => {
      const kite = resourceDocument('kites', undefined, undefined, { colour: toOne('colours', 1) });
      expectStatus(await api.post('/kites', kite), 201);
      expectStatus(await api.post('/colours/2/kites', resourceDocument('kites')), 201);
      expectStatus(await api.post('/colours/2/relationships/kites', toMany('kites', [1])), 204);
      expect(await lines(db, 'kites', 'colour_id')).to.eql(['1', '2', '2']);
      expectError(await api.patch('/kites/1/relationships/colour', toOne('colours', 9)), 404);
    });

    it('is refused writes to it', async () => {
      for (const send of [
        () => api.post('/colours', resourceDocument('colours', 3)),
        () => api.patch('/colours/1', resourceDocument('colours', 1, { name: 'red' })),
        () => api.delete('/colours/1'),
      ]) {
        expectError(await unchanged(db, send, ['colours']), 403);
      }
    });

    it('is offered only the writes that it has', async () => {
      expect(await allowed(api, '/colours')).to.equal('GET, HEAD, OPTIONS');
      expect(await allowed(api, '/colours/1')).to.equal('GET, HEAD, OPTIONS');
      expect(await allowed(api, '/colours/1/relationships/kites')).to.include(
        'POST, PATCH, DELETE',
      );
      const { paths } = api.api.openapi() as any;
      expect(paths['/colours']).not.to.have.property('post');
      expect(paths['/colours/{id}']).not.to.have.any.keys('patch', 'delete');
      expect(paths['/kites/{id}']).to.include.keys('patch', 'delete');
    });

    it('gets a 403 for what is revoked later', async () => {
      await revoke('delete on kites');
      expectError(await unchanged(db, () => api.delete('/kites/1'), ['kites']), 403, {
        code: 'forbidden',
      });
      await revoke('select on colours');
      expectError(await api.get('/colours'), 403, { code: 'forbidden' });
    });
  });

  describe('that may insert, and cannot fill a column', () => {
    onlyOn('postgres');
    const { db, api } = useRole(
      [
        'create function stamp() returns int language sql as $$ select 1 $$',
        'revoke execute on function stamp from public',
        ...['cups', 'jugs', 'mugs'].map((it) => `create table ${it} (id serial primary key)`),
        'create table pots (id int default stamp() primary key)',
        `create table pans (id ${COUNTER}, size int not null, name text)`,
        `create table pairs (id serial primary key, cup_id int not null references cups,
                             jug_id int not null references jugs, unique (cup_id, jug_id))`,
        'create table lids (cup_id serial primary key references cups)',
        'create table sets (cup_id serial references cups, mug_id serial references mugs, primary key (cup_id, mug_id))',
        'insert into cups values (9)',
      ],
      [
        'all on cups, jugs, mugs, pots, pairs, lids, sets',
        'usage on sequence jugs_id_seq',
        'select, insert (name) on pans',
      ],
      { mugs: { clientIds: true } },
    );

    it('is offered no create that must fail', async () => {
      const { paths } = api.api.openapi() as any;
      for (const type of ['cups', 'pots', 'pans']) {
        expect(await allowed(api, `/${type}`), type).to.equal('GET, HEAD, OPTIONS');
        expect(paths[`/${type}`]).not.to.have.property('post');
        const send = () => api.post(`/${type}`, resourceDocument(type));
        expectError(await unchanged(db, send, [type]), 403);
      }
      expect(await allowed(api, '/cups/9/relationships/jugs')).to.equal(
        'GET, HEAD, DELETE, OPTIONS',
      );
    });

    it('creates where it has the sequence, or the client brings the id', async () => {
      for (const [type, id] of [['jugs'], ['mugs', 4]] as const) {
        expect(await allowed(api, `/${type}`)).to.include('POST');
        expectStatus(await api.post(`/${type}`, resourceDocument(type, id)), 201);
        expect(await lines(db, type)).to.eql([`${id ?? 1}`]);
      }
    });

    it('creates where links bring a key that has a sequence', async () => {
      expect(await allowed(api, '/cups/9/relationships/mugs')).to.include('POST');
      const cup = { data: { type: 'cups', id: '9' } };
      expectStatus(await api.post('/lids', resourceDocument('lids', undefined, {}, { cup })), 201);
      expect(await lines(db, 'lids')).to.eql(['9']);
    });
  });

  describe('that may only add to a join table', () => {
    const { db, api } = useRole(HARBOUR, [
      'select on boats',
      'select, delete on docks',
      'select, insert on moorings',
    ]);
    const url = '/boats/1/relationships/docks';

    it('adds links, and is offered nothing else', async () => {
      expectStatus(await api.post(url, toMany('docks', [3])), 204);
      expect(await lines(db, 'moorings')).to.include('1 3');
      expect(await allowed(api, url)).to.equal('GET, HEAD, POST, OPTIONS');
      expectError(await unchanged(db, () => api.patch(url, toMany('docks', [4]))), 403, {
        code: 'forbidden',
      });
    });

    it('deletes what has no links', async () => {
      expectError(await api.delete('/docks/1'), 409, { code: 'has-dependents' });
      expectStatus(await api.delete('/docks/4'), 204);
      expect(await lines(db, 'docks', 'id')).to.eql(['1', '2', '3']);
    });
  });

  describe("that may only read what the database's cascade reaches", () => {
    const deleted: string[] = [];
    const references = (column: string, table: string, action: string) =>
      `foreign key (${column}) references ${table} (id) on delete ${action}`;
    const { db, api } = useRole(
      [
        'create table trees (id int primary key)',
        `create table limbs (id int primary key, tree_id int, ${references('tree_id', 'trees', 'cascade')})`,
        `create table birds (id int primary key, limb_id int, ${references('limb_id', 'limbs', 'set null')})`,
        `create table visits (tree_id int, bird_id int, primary key (tree_id, bird_id),
           ${references('tree_id', 'trees', 'cascade')}, ${references('bird_id', 'birds', 'cascade')})`,
        'insert into trees values (1)',
        'insert into limbs values (1, 1)',
        'insert into birds values (1, 1)',
        'insert into visits values (1, 1)',
      ],
      ['select, delete on trees', 'select on limbs', 'select on birds', 'select on visits'],
      {
        limbs: { afterWrite: ({ operation, id }) => deleted.push(`${operation} ${id}`) },
        birds: { afterWrite() {} },
      },
    );

    it('deletes, and hooks hear of it', async () => {
      expectStatus(await api.delete('/trees/1'), 204);
      const left = await Promise.all(['limbs', 'birds', 'visits'].map((table) => lines(db, table)));
      expect(left).to.eql([[], ['1 null'], []]);
      expect(deleted).to.eql(['delete 1']);
    });
  });

  describe('on single columns', () => {
    const { db, api } = useRole(
      [HARBOUR, 'alter table docks add pin int', 'alter table oars add pin int'],
      [
        'select on boats',
        'select on moorings',
        'select (id, name), update (name) on docks',
        'select (id, boat_id, place), insert (place), update (boat_id), delete on oars',
      ],
      {
        docks: {
          access: { read: (query) => query.where('id', '<', 9) },
          computed: { one: () => 1 },
        },
      },
    );

    it('is served the others, and told at start-up', async () => {
      const sizes = 'page[oars][size]=1&page[docks][size]=1';
      for (const path of ['/docks', '/boats/1/docks', `/boats?include=docks,oars&${sizes}`]) {
        const reply = await api.get(path);
        expectStatus(reply, 200);
        expect(reply.text).to.include('"name"').and.not.include('"pin"');
      }
      expectError(await api.get('/docks?sort=pin'), 400);
      expect(api.warnings.join()).to.include(
        'columns of docks that the database role may not read',
      );
    });

    it('writes those that it may', async () => {
      expectStatus(
        await api.patch('/docks/1', resourceDocument('docks', 1, { name: 'East' })),
        200,
      );
      expect(await db.knex('docks').where({ id: 1 }).pluck('name')).to.eql(['East']);
      const reply = await unchanged(db, () =>
        api.patch('/oars/1', resourceDocument('oars', 1, { place: 9 })),
      );
      expectError(reply, 403, { code: 'field-not-writable', pointer: '/data/attributes/place' });
      const { schemas } = api.api.openapi().components as any;
      expectStatus(await api.post('/oars', resourceDocument('oars', undefined, { place: 9 })), 201);
      expect(await db.knex('oars').where({ place: 9 })).to.have.length(1);
      expect(schemas).to.have.property('oars.createAttributes');
      expect(schemas).not.to.have.property('oars.updateAttributes');
    });
  });
});

describe('a view as the target of a link', () => {
  const views = {
    distinct: 'view shades as select distinct id from colours',
    grouped: 'view shades as select id, count(*) as n from colours group by id',
    plain: 'view shades as select id from colours',
    ...(dialect === 'postgres' && {
      materialized: 'materialized view shades as select id from colours',
    }),
  };
  class Shade extends Model {
    static tableName = 'shades';
  }
  class Kite extends Model {
    static tableName = 'kites';
    static relationMappings = { shade: belongsToOne(Shade, 'kites.colour_id', 'shades.id') };
  }

  for (const [name, view] of Object.entries(views)) {
    describe(`that is ${name}`, () => {
      const db = useDatabase((_, made) => run(made, [KITES, `create ${view}`]));
      const api = useApi(db, { resources: [Shade, Kite] });

      it('is linked to, if it has the row', async () => {
        expectStatus(await api.patch('/kites/1/relationships/shade', toOne('shades', 2)), 204);
        expectError(await api.patch('/kites/1/relationships/shade', toOne('shades', 9)), 404);
        expect(await lines(db, 'kites')).to.eql(['1 2']);
      });
    });
  }
});
