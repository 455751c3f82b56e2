import { expect } from 'chai';
import type { Knex } from 'knex';
import mysql from 'mysql2';
import { Model } from 'objection';
import pg from 'pg';
import { connect, resource } from '../../lib/index.js';
import { gate } from '../concurrency/support/gate.js';
import {
  belongsToOne,
  dialect,
  expectError,
  expectStatus,
  type Server,
  toOne,
  useDatabase,
  withApi,
} from '../support/index.js';
import { until } from './support/until.js';

class Node extends Model {
  static tableName = 'nodes';
  static relationMappings = () => ({ parent: belongsToOne(Node, 'nodes.parent_id', 'nodes.id') });
}

const ROOT = 100;
const movers = Array.from({ length: 14 }, (_, index) => index + 1);

describe('writers that wait for a lock', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema.createTable('nodes', (table) => {
        table.integer('id').primary();
        table.integer('parent_id').references('nodes.id');
      }),
    { nodes: [ROOT, ...movers].map((id) => ({ id })) },
  );
  const move = (api: Server, id: number) =>
    api.patch(`/nodes/${id}/relationships/parent`, toOne('nodes', ROOT));
  const moved = () => db.knex('nodes').where({ parent_id: ROOT }).orderBy('id').pluck('id');

  /** Runs `action` while one move holds the lock of the hierarchy and the others wait. */
  async function whileMovesWait(
    knex: Knex,
    action: (api: Server, moves: ReturnType<typeof move>[]) => Promise<void>,
  ) {
    const [entered, released] = [gate(), gate()];
    let arrived = 0;
    const nodes = resource(Node, {
      relationships: { parent: { acyclic: true } },
      beforeWrite: () => (entered.open(), released.opened),
      // The last thing that a write does before it asks for a connection.
      access: { read: () => (arrived++, true) },
    });
    return withApi(db, { knex, resources: [nodes] }, async (api) => {
      const moves = [move(api, 1)];
      await entered.opened;
      moves.push(...movers.slice(1).map((id) => move(api, id)));
      await until(() => arrived >= movers.length);
      await action(api, moves).finally(released.open);
      return (await Promise.all(moves)).map(({ status }) => status);
    });
  }

  async function expectReadsMeanwhile(knex: Knex) {
    const statuses = await whileMovesWait(knex, async (api) => {
      const { data } = expectStatus(await api.get('/nodes/1?include=parent'), 200);
      expect(data.relationships.parent.data).to.equal(null);
    });
    expect(statuses).to.eql(movers.map(() => 204));
    expect(await moved()).to.eql(movers);
  }

  it('leave a connection to readers', () => expectReadsMeanwhile(db.adopt(connect(db.url))));

  for (const max of [2, 3, 10]) {
    it(`leave one in the application's own pool of ${max}`, () =>
      expectReadsMeanwhile(db.open({ pool: { min: 0, max } })));
  }

  if (dialect !== 'sqlite') {
    it("leave one in a pool of the driver's", async () => {
      const connectionPool =
        dialect === 'postgres'
          ? new pg.Pool({ connectionString: db.url, max: 3 })
          : mysql.createPool({ uri: db.url, connectionLimit: 3 });
      try {
        await expectReadsMeanwhile(db.open({ connection: undefined, connectionPool }));
      } finally {
        await connectionPool.end();
      }
    });
  }

  it("are a 503 once the pool's own time is up, and write nothing", async () => {
    const knex = db.open({ pool: { min: 0, max: 2, acquireTimeoutMillis: 1500 } });
    await whileMovesWait(knex, async (_, moves) => {
      for (const waiting of moves.slice(1))
        expectError(await waiting, 503, { code: 'unavailable' });
    });
    expect(await moved()).to.eql([1]);
  });
});
