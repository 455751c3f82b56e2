import { expect } from 'chai';
import { Model } from 'objection';
import { introspect, resource } from '../../lib/index.js';
import {
  belongsToOne,
  byDialect,
  dialect,
  expectError,
  expectStatus,
  hasOne,
  onlyOn,
  type Server,
  useDatabase,
  withApi,
} from '../support/index.js';

class Team extends Model {
  static tableName = 'teams';
  static relationMappings = () => ({
    captain: belongsToOne(Player, 'teams.captain_id', 'players.id'),
  });
}

class Player extends Model {
  static tableName = 'players';
  static relationMappings = () => ({
    team: belongsToOne(Team, 'players.team_id', 'teams.id'),
    captainOf: hasOne(Team, 'players.id', 'teams.captain_id'),
    mentor: belongsToOne(Player, 'players.mentor_id', 'players.id'),
  });
}

/** Digits are ids, and letters lids. */
const named = (type, name) => ({ type, [/^\d/.test(name) ? 'id' : 'lid']: name });
const to = (type, name) => ({ data: named(type, name) });
const add = (type, name, relationships, attributes: object = { name }) => ({
  op: 'add',
  data: { ...named(type, name), attributes, relationships },
});
const team = (name, captain) => add('teams', name, { captain: to('players', captain) });
const player = (name, its, more = {}) => add('players', name, { team: to('teams', its), ...more });

const COUNTER = byDialect({
  sqlite: 'integer primary key autoincrement',
  postgres: 'serial primary key',
  mysql: 'integer auto_increment primary key',
});

function useLeague(timing: string, key = COUNTER, keyType = 'integer') {
  const refers = (table) => `references ${table} (id) ${timing}`;
  const db = useDatabase(async (knex) => {
    const captain = `foreign key (captain_id) ${refers('players')}`;
    const isLate = dialect !== 'sqlite';
    for (const statement of [
      `create table teams (id ${key}, name varchar(20) not null, captain_id ${keyType} not null${isLate ? '' : `, ${captain}`})`,
      `create table players (id ${key}, name varchar(20) not null,
         team_id ${keyType} not null ${refers('teams')}, mentor_id ${keyType} ${refers('players')})`,
      ...(isLate ? [`alter table teams add ${captain}`] : []),
    ])
      await knex.raw(statement);
  }, {});
  return {
    db,
    serving: (action: (api: Server) => Promise<unknown>, teams = {}, players = {}) =>
      withApi(db, { resources: [resource(Team, teams), resource(Player, players)] }, action),
    /** Each team with its captain, and the team for which that captain plays. */
    captains: async () => {
      const rows = await db.sql(
        `select t.name as team, p.name as captain, own.name as own from teams t
         join players p on p.id = t.captain_id join teams own on own.id = p.team_id order by 1`,
      );
      return rows.map((row) => Object.values(row).join());
    },
    expectNothing: async () => {
      expect([await db.knex('teams'), await db.knex('players')]).to.eql([[], []]);
    },
  };
}

describe('rows that require each other', () => {
  const uuid = byDialect({
    sqlite: ['text primary key default (lower(hex(randomblob(16))))', 'text'],
    postgres: ['uuid primary key default gen_random_uuid()', 'uuid'],
    mysql: [],
  });
  const identity =
    dialect === 'sqlite'
      ? 'integer primary key'
      : 'integer generated always as identity primary key';

  for (const [name, timing, ...key] of [
    ['initially deferred, and counters', 'deferrable initially deferred'],
    ['merely deferrable, and identities', 'deferrable', identity],
    ['deferred, and random defaults', 'deferrable initially deferred', ...uuid],
  ]) {
    describe(`with keys that are ${name}`, () => {
      onlyOn('sqlite', 'postgres');
      const { db, serving, captains } = useLeague(timing, ...key);

      it('are created by lids in either order, with other rows in between', () =>
        serving(async (api) => {
          const body = expectStatus(
            await api.operations([
              team('a', 'p'),
              player('q', 'a'),
              team('b', 'r'),
              player('p', 'a'),
              player('r', 'b'),
            ]),
            200,
          );
          const [a, , , p] = body['atomic:results'].map(({ data }) => data);
          expect(a.relationships.captain.data.id).to.equal(p.id);
          expect(p.relationships.team.data.id).to.equal(a.id);
          expectStatus(await api.operations([player('s', 'c'), team('c', 's')]), 200);
          expect(await captains()).to.eql(['a,p,a', 'b,r,b', 'c,s,c']);
        }));

      it('are created in an introspected database', async () => {
        await withApi(db, { resources: (await introspect(db.knex)).resources }, async (api) => {
          expectStatus(await api.operations([team('a', 'p'), player('p', 'a')]), 200);
        });
        expect(await captains()).to.eql(['a,p,a']);
      });
    });
  }

  describe('where the keys are deferred', () => {
    onlyOn('sqlite', 'postgres');
    const { db, serving, captains, expectNothing } = useLeague('deferrable initially deferred');
    const both = [team('a', 'p'), player('p', 'a')];
    const link = '/atomic:operations/0/data/relationships/captain';

    it('are created with client ids', () =>
      serving(
        async (api) => {
          expectStatus(await api.operations([team('70', '80'), player('80', '70')]), 200);
          expect(await captains()).to.eql(['70,80,70']);
          expectError(await api.operations([team('71', '81'), player('82', '71')]), 404, {
            pointer: link,
          });
        },
        { clientIds: true },
        { clientIds: true },
      ));

    it('do not get the id of a deleted row', () =>
      serving(async (api) => {
        const playerId = async () =>
          Number((await api.operations(both)).body['atomic:results'][1].data.id);
        const first = await playerId();
        await db.empty();
        expect(await playerId()).to.be.above(first);
      }));

    it('may be in one table, and name their link from both sides', () =>
      serving(
        async (api) => {
          const operations = [
            team('a', 'p'),
            player('q', 'a', { mentor: to('players', 'p') }),
            player('p', 'a', { mentor: to('players', 'q'), captainOf: to('teams', 'a') }),
          ];
          expectStatus(await api.operations(operations), 200);
          const [q, p] = await db.knex('players').orderBy('id');
          expect([q.name, q.mentor_id, p.mentor_id]).to.eql(['q', p.id, q.id]);
        },
        { access: { update: false } },
      ));

    it('close no loop in an acyclic relationship', () =>
      serving(
        async (api) => {
          const mentored = (name, mentor) => player(name, 'a', { mentor: to('players', mentor) });
          expectError(
            await api.operations([...both, mentored('q', 'r'), mentored('r', 'q')]),
            409,
            {
              code: 'cycle',
              pointer: '/atomic:operations/2/data/relationships/mentor',
            },
          );
          await expectNothing();
        },
        {},
        { relationships: { mentor: { acyclic: true } } },
      ));

    it('give no two teams a captain who can have one', () =>
      serving(async (api) => {
        expectError(await api.operations([team('b', 'p'), ...both]), 409, {
          code: 'already-linked',
        });
        await expectNothing();
      }));

    it('point at the later operation if that is wrong, and keep nothing', () =>
      serving(async (api) => {
        const nameless = add('players', 'p', { team: to('teams', 'a') }, { name: null });
        expectError(await api.operations([both[0], nameless]), 422, {
          pointer: '/atomic:operations/1/data/attributes/name',
        });
        expectError(await api.operations([team('a', '80'), player('80', 'a')]), 403, {
          code: 'client-id-not-allowed',
          pointer: '/atomic:operations/1/data/id',
        });
        await expectNothing();
      }));

    it('show a link rule the later row as it is stored', () =>
      serving(
        async (api) => {
          expectError(await api.operations(both), 403, { code: 'forbidden', pointer: link });
          await expectNothing();
          expectStatus(await api.operations([team('a', 'q'), player('q', 'a')]), 200);
        },
        { relationships: { captain: { link: ({ related }) => related.name === 'Q' } } },
        { beforeWrite: ({ values }) => void (values.name &&= values.name.toUpperCase()) },
      ));

    it("ask the later row's update rule where the link needs it", () =>
      serving(
        async (api) => {
          expectError(await api.operations(both), 403, { code: 'forbidden', pointer: link });
          await expectNothing();
        },
        {},
        {
          relationships: { captainOf: { requireUpdate: true } },
          access: { update: ({ record }) => record.name !== 'p' },
        },
      ));

    it('are in a scope that depends on the later row, or refused', () =>
      serving(
        async (api) => {
          expectError(await api.operations([team('a', 'q'), player('q', 'a')]), 403, {
            code: 'out-of-scope',
            pointer: '/atomic:operations/0',
          });
          await expectNothing();
          expectStatus(await api.operations(both), 200);
        },
        {
          access: {
            read: (query) =>
              query.whereIn('captain_id', db.knex('players').select('id').where('name', 'p')),
          },
        },
      ));

    it('cannot be made outside the scope and moved into it before they are whole', () =>
      serving(
        async (api) => {
          const outside = add('teams', 'a', { captain: to('players', 'p') }, { name: 'theirs' });
          const data = { ...named('teams', 'a'), attributes: { name: 'ours' } };
          expectError(await api.operations([outside, { op: 'update', data }, both[1]]), 404, {
            pointer: '/atomic:operations/1/data',
          });
          await expectNothing();
        },
        { access: { read: (query) => query.where('name', 'ours') } },
      ));

    it('are told of by a dry run, which keeps neither', async () => {
      await withApi(db, { resources: [Team, Player], dryRun: true }, async (api) => {
        const headers = {
          'content-type': 'application/vnd.api+json; ext="https://jsonapi.org/ext/atomic"',
        };
        const document = { 'atomic:operations': both };
        const reply = await api.post('/operations?dryRun=true', document, headers);
        const { changes } = expectStatus(reply, 200).meta;
        const a = { type: 'teams', lid: 'a', operation: 0 };
        const p = { type: 'players', lid: 'p', operation: 1 };
        expect(changes.created).to.eql([a, p]);
        expect(changes.linked).to.eql([
          { ...a, relationship: 'captain', related: p },
          { ...p, relationship: 'team', related: a },
        ]);
      });
      await expectNothing();
    });

    it('tell the hooks of each link, and call afterWrite only when both exist', () => {
      const told: string[] = [];
      const hooks = {
        async afterWrite({ transaction }) {
          expect(await transaction('players')).to.have.length(1);
        },
        afterCommit: ({ operation, type, relationships }) =>
          void told.push(`${operation} ${type} ${JSON.stringify(relationships)}`),
      };
      const check = async (api) => {
        const [a, p] = expectStatus(await api.operations(both), 200)['atomic:results'];
        const added = (name, { data }) =>
          JSON.stringify({ [name]: { added: [data.id], removed: [] } });
        expect(told).to.eql([
          `create teams ${added('captain', p)}`,
          `create players ${added('team', a)}`,
          'update teams {}',
          `update players ${added('captainOf', a)}`,
        ]);
      };
      return serving(check, hooks, hooks);
    });

    it('are refused if a hook gives the later row another key', () =>
      serving(
        async (api) => {
          expectError(await api.operations(both), 409, {
            code: 'key-conflict',
            pointer: '/atomic:operations/1/data',
          });
          await expectNothing();
        },
        {},
        { beforeWrite: ({ values }) => void (values.id = 9999) },
      ));

    it('still take no lid ahead in a ref, or on the side without the key', () =>
      serving(async (api) => {
        const update = { op: 'update', data: { ...named('teams', 'a'), attributes: {} } };
        const leading = player('p', 'a', { captainOf: to('teams', 'a') });
        for (const operations of [
          [update, ...both],
          [leading, both[0]],
        ]) {
          const { detail } = expectError(await api.operations(operations), 400, {
            code: 'invalid-lid',
          });
          expect(detail).to.include('put that operation first');
        }
      }));
  });

  describe('in the schema that their models choose', () => {
    onlyOn('postgres');
    const { db } = useLeague('deferrable');

    it("take that schema's constraints and counters", async () => {
      await db.knex.raw(`
        create schema "North"; set local search_path = "North";
        create table teams (id serial primary key, name text, captain_id integer not null);
        create table players (id integer generated always as identity (start with 500) primary key,
          name text, team_id integer not null references teams, mentor_id integer);
        alter table teams add foreign key (captain_id) references players deferrable`);
      const inNorth = (model) =>
        class extends model {
          static query(...args) {
            return super.query(...args).withSchema('North');
          }
        };
      const [teams, players]: any[] = [inNorth(Team), inNorth(Player)];
      teams.relationMappings = { captain: belongsToOne(players, 'teams.captain_id', 'players.id') };
      players.relationMappings = { team: belongsToOne(teams, 'players.team_id', 'teams.id') };
      await withApi(db, { resources: [teams, players] }, async (api) => {
        expectStatus(await api.operations([team('a', 'p'), player('p', 'a')]), 200);
      });
      expect(await db.knex('North.teams').pluck('captain_id')).to.eql([500]);
    });
  });

  describe('with composite keys', () => {
    onlyOn('sqlite', 'postgres');
    const db = useDatabase(async (knex) => {
      await knex.raw('create table leagues (id integer primary key)');
      await knex.raw('insert into leagues values (1)');
      const captain = 'foreign key (league_id, captain_id) references players deferrable';
      const columns =
        'league_id integer references leagues, shirt integer, primary key (league_id, shirt)';
      await knex.raw(`create table teams (id ${COUNTER}, league_id integer not null references leagues,
        captain_id integer not null${dialect === 'sqlite' ? `, ${captain}` : ''})`);
      await knex.raw(
        `create table players (team_id integer not null references teams, ${columns})`,
      );
      if (dialect !== 'sqlite') await knex.raw(`alter table teams add ${captain}`);
    });

    it('are linked by the parts that the later operation gives', async () => {
      const league = to('leagues', '1');
      await withApi(db, { resources: (await introspect(db.knex)).resources }, async (api) => {
        const operations = [
          add('teams', 'a', { league, captain: to('players', 'p') }, {}),
          add('players', 'p', { league, team: to('teams', 'a') }, { shirt: 9 }),
        ];
        expectStatus(await api.operations(operations), 200);
      });
      expect(await db.knex('teams')).to.eql([{ id: 1, league_id: 1, captain_id: 9 }]);
    });
  });

  describe('where the keys are not deferrable', () => {
    const { serving, expectNothing } = useLeague(dialect === 'mysql' ? '' : 'not deferrable');

    it('are refused with the reason', () =>
      serving(
        async (api) => {
          const byLid = await api.operations([team('a', 'p'), player('p', 'a')]);
          const byId = await api.operations([team('7', '8'), player('8', '7')]);
          const pointer = '/atomic:operations/0/data/relationships/captain';
          for (const { detail } of [
            expectError(byLid, 400, { code: 'invalid-lid', pointer: `${pointer}/data/lid` }),
            expectError(byId, 404, { code: 'related-not-found', pointer }),
          ])
            expect(detail).to.include('"captain" is not deferrable');
          await expectNothing();
        },
        { clientIds: true },
        { clientIds: true },
      ));
  });
});
