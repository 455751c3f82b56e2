import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  dialect,
  manyToMany,
  onlyOn,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';
import { lines, run, trigger } from '../triggers/support.js';

const UUID = 'abcdef01-2345-4678-89ab-cdef01234567';
const isPostgres = dialect === 'postgres';

/** The type of a key, that of the columns that refer to it, its stored value, and ids to try. */
const KEYS: [key: string, reference: string, stored: string, ids: string[]][] = [
  ['char(4)', 'char(4)', `'ab'`, ['ab', 'ab  ', 'ab ', 'AB']],
  ['uuid', 'varchar(40)', `'${UUID.toUpperCase()}'`, [UUID, UUID.toUpperCase()]],
  ['bigint', 'int', '9007199254740993', ['9007199254740993', '9007199254740992', '1e30']],
  isPostgres
    ? ['text collate loose', 'text', `'ab'`, ['AB', 'ab']]
    : ['text collate nocase', 'text', `'ab'`, ['AB', 'ab']],
  ['varchar(4)', 'char(4)', `'ab'`, ['ab']],
];
const KEY = isPostgres ? 'serial primary key' : 'integer primary key';
const LOOSE = `create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`;
const FILLED = isPostgres
  ? `made text default json_build_array(1, 2), price money default 3, at timestamptz(0) default '2020-01-02',
     part real default 0.1, list int[] default '{1}'`
  : `made text default (json_array(1, 2)), settings json default (json_object('a', 1)), any_kind default (json('[1]')),
     whole real default 3, number int default '4', word text default 5, odd int default (json('[7]')),
     twin text as (json_object('a', whole))`;

const keyModels = KEYS.map(
  (_, at) =>
    class extends Model {
      static tableName = `keys${at}`;
    },
);

class Ring extends Model {
  static tableName = 'rings';
  static relationMappings = () =>
    Object.fromEntries(
      keyModels.flatMap((model, at) => [
        [`one${at}`, belongsToOne(model, `rings.key${at}`, `keys${at}.id`)],
        [
          `many${at}`,
          manyToMany(model, 'rings.id', [`ties${at}.ring`, `ties${at}.tied`], `keys${at}.id`),
        ],
      ]),
    );
}

class Form extends Model {
  static tableName = 'forms';
}

class Node extends Model {
  static tableName = 'nodes';
}

function useTwin(hasTriggers: boolean) {
  const written = ['rings', 'forms', 'nodes', ...KEYS.map((_, at) => `ties${at}`)];
  return useDatabase((_, made) =>
    run(made, [
      ...(isPostgres ? [LOOSE] : []),
      ...KEYS.flatMap(([key, reference, stored], at) => [
        `create table keys${at} (id ${key} primary key)`,
        `insert into keys${at} values (${stored})`,
        `create table ties${at} (ring int, tied ${reference}, primary key (ring, tied))`,
      ]),
      `create table rings (id ${KEY}, ${KEYS.map(([, it], at) => `key${at} ${it}`).join()})`,
      `create table forms (id ${KEY}, name text, ${FILLED})`,
      `create table nodes (id ${KEY}, code text unique, root text references nodes (code) on update cascade)`,
      // A trigger that does nothing rules every shortcut out.
      ...(hasTriggers ? written : []).map((it) =>
        trigger(it, 'delete', isPostgres ? 'null' : 'select 1'),
      ),
    ]),
  );
}

describe('shortcuts and the usual way, on columns of odd kinds,', () => {
  onlyOn('sqlite', 'postgres');
  const twins = [false, true].map((hasTriggers) =>
    useApi(useTwin(hasTriggers), {
      resources: [Ring, Form, Node, ...keyModels.map((it) => resource(it, { type: it.tableName }))],
      baseUrl: 'http://twin.test',
    }),
  );

  async function expectSame(table: string, method: string, path: string, body: object) {
    const [quick, usual] = await Promise.all(
      twins.map(async (api) => {
        const { status, text, headers } = await api.request(method, path, body);
        return [status, text, headers.get('etag'), await lines(api.db, table)];
      }),
    );
    expect(quick, JSON.stringify([method, path, body])).to.eql(usual);
    return quick![0];
  }

  it('show alike what the database fills in', async () => {
    expect(await expectSame('forms', 'POST', '/forms', resourceDocument('forms'))).to.equal(201);
    const renaming = resourceDocument('forms', 1, { name: '[1]' });
    expect(await expectSame('forms', 'PATCH', '/forms/1', renaming)).to.equal(200);
  });

  it('show alike what a cascade does to the row itself', async () => {
    const root = resourceDocument('nodes', undefined, { code: 'a', root: 'a' });
    expect(await expectSame('nodes', 'POST', '/nodes', root)).to.equal(201);
    const recoding = resourceDocument('nodes', 1, { code: 'b' });
    expect(await expectSame('nodes', 'PATCH', '/nodes/1', recoding)).to.equal(200);
  });

  it('miss an owner alike, when the member cannot exist either', async () => {
    const url = '/rings/99/relationships/many2';
    expect(await expectSame('ties2', 'DELETE', url, toMany('keys2', ['x']))).to.equal(404);
  });

  for (const [at, [key, reference, , ids]] of KEYS.entries()) {
    it(`link alike from ${reference} to ${key}`, async () => {
      const type = `keys${at}`;
      await expectSame('rings', 'POST', '/rings', resourceDocument('rings'));
      for (const id of ids) {
        const ring = resourceDocument('rings', undefined, {}, { [`one${at}`]: toOne(type, id) });
        await expectSame('rings', 'POST', '/rings', ring);
        for (const method of ['POST', 'DELETE']) {
          const url = `/rings/1/relationships/many${at}`;
          await expectSame(`ties${at}`, method, url, toMany(type, [id]));
        }
      }
    });
  }
});
