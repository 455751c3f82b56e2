import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import type { Context } from 'koa';
import { insertRows } from '../../db/insert-rows.js';
import { createTables, linkedRows, resources } from '../link-options/support/agency.js';
import {
  commandOn,
  operationOf,
  parts,
  resolve,
  search,
  send,
} from '../link-options/support/commands.js';
import { predict } from '../link-options/support/oracle.js';
import { describeWorld, readWorld, type World } from '../link-options/support/world.js';
import { byDialect, onlyOn, useApi, useDatabase } from '../support/index.js';

// A race finds a missing lock by luck. Here the first write stays uncommitted until the second has
// either finished or come to wait for it. SQLite has one lock, so there is none to miss.
describe('two random writes that overlap', () => {
  onlyOn('postgres', 'mysql');
  const db = useDatabase(createTables);
  const api = useApi(db, { resources });

  async function isWaitingForLock() {
    const waiting = await db.sql(
      byDialect({
        sqlite: '',
        postgres: `select 1 from pg_stat_activity
                   where datname = current_database() and wait_event_type = 'Lock'`,
        // InnoDB's own list of waits is refreshed only ten times a second.
        mysql: `select 1 from information_schema.processlist
                where db = database() and id <> connection_id() and info is not null and time_ms > 20`,
      }),
    );
    return waiting.length > 0;
  }

  async function overlap(before, [first, second]) {
    const transaction = await api.knex.transaction();
    const { op, href, data } = operationOf(first, before.ids);
    const firstStatus = await api.api
      .run([{ op, href, data }], {} as Context, { transaction })
      .then(
        () => 200,
        (error) => error.status ?? Promise.reject(error),
      );
    const reply = send(api, [second], false, before.ids);
    while (!(await Promise.race([reply, sleep(2)])) && !(await isWaitingForLock()));
    await transaction.commit();
    return [firstStatus, (await reply).status];
  }

  for (const [kinds, part] of Object.entries(parts))
    it(`end as they would have, one after the other, on ${kinds}`, async function () {
      const command = commandOn(part);
      this.timeout(search.numRuns * 30_000);
      const pairs = fc.sample(fc.tuple(command, command), {
        ...search,
        numRuns: 12 * search.numRuns,
      });
      for (const [round, [one, other]] of pairs.entries()) {
        if (round % 6 === 0) await db.empty().then(() => insertRows(db.knex, linkedRows));
        const before = await readWorld(db);
        const writes = [one, { ...other, association: one.association }].map((it, index) =>
          resolve(before, it, `new${round}-${index}`),
        );
        const statuses = await overlap(before, writes);
        const after = describeWorld(await readWorld(db));

        const explains = (order: number[]) => {
          let world: World = before;
          for (const index of order) {
            const { refusals, world: next } = predict(world, writes[index]!);
            if (!(refusals.length > 0 ? refusals : [200, 201, 204]).includes(statuses[index]))
              return false;
            world = next;
          }
          return describeWorld(world).join() === after.join();
        };
        const sent = writes.map((write) => operationOf(write, before.ids));
        const story = JSON.stringify({ before: describeWorld(before), sent, statuses, after });
        expect(explains([0, 1]) || explains([1, 0]), story).to.equal(true);
      }
    });
});
