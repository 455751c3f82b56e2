import { expect } from 'chai';
import fc from 'fast-check';
import { insertRows } from '../../db/insert-rows.js';
import { expectStatus, useApi, useDatabase } from '../support/index.js';
import { role } from '../support/role.js';
import { associations, createTables, linkedRows, resources } from './support/agency.js';
import {
  operationOf,
  parts,
  requestOn,
  resolve,
  type Routed,
  search,
  send,
} from './support/commands.js';
import { predict } from './support/oracle.js';
import { addWhims, whim, WHIM } from './support/whims.js';
import { describeWorld, readWorld, type World } from './support/world.js';

/** Returns the function that checks one sequence, and the statuses and codes that it has met. */
function useSequences(setUp: (knex, db) => unknown) {
  const db = useDatabase(setUp);
  const api = useApi(db, { resources });
  const seen = new Set<number | string>();

  async function run(requests, whims: object[] = []) {
    if (whims.length > 0) await db.knex('whims').delete();
    await db.empty();
    await insertRows(db.knex, linkedRows);
    if (whims.length > 0) await db.knex('whims').insert(whims);
    let stored = await readWorld(db);
    let world: World = stored;
    let created = 0;

    for (const { isAtomic, commands } of requests) {
      const writes: Routed[] = [];
      let expected = { world, refusals: [] as number[] };
      for (const command of isAtomic ? commands : commands.slice(0, 1)) {
        writes.push(resolve(expected.world, command, `new${++created}`));
        expected = predict(expected.world, writes.at(-1)!);
        if (expected.refusals.length > 0) break;
      }
      const reply = await send(api, writes, isAtomic, stored.ids);
      const story = JSON.stringify({
        before: describeWorld(world),
        sent: writes.map((write) => operationOf(write, stored.ids)),
        reply: reply.body?.errors ?? reply.status,
      });
      const code = reply.body?.errors?.[0].code;
      seen.add(reply.status).add(code);
      // Under row security, a skipped row is a 403.
      const isByTrigger =
        whims.length > 0 &&
        (['write-skipped', 'forbidden'].includes(code) || reply.body?.errors?.[0].detail === WHIM);
      const isRefused = expected.refusals.length > 0;
      if (!isByTrigger) {
        expect(reply.status, story).to.be.oneOf(isRefused ? expected.refusals : [200, 201, 204]);
        for (const { source } of (isAtomic && reply.body?.errors) || []) {
          expect(`${source.pointer}/`, story).to.include(
            `/atomic:operations/${writes.length - 1}/`,
          );
        }
        if (!isRefused) world = expected.world;
      }
      stored = await readWorld(db);
      expect(describeWorld(stored), story).to.eql(describeWorld(world));
    }
    for (const side of [0, 1]) {
      expect(describeWorld(await fetchWorld(side))).to.eql(describeWorld(world));
    }

    /** The world as includes show it from one side. Only the first side shows order. */
    async function fetchWorld(side: number): Promise<World> {
      const links = associations.map(async ({ sides, ordered }, index) => {
        const { types, name } = sides[side]!;
        const [data, included] = [[], []] as any[][];
        for (const type of types) {
          const page = expectStatus(await api.get(`/${type}?include=${name}`), 200);
          data.push(...page.data);
          included.push(...page.included);
        }
        const nameOf = ({ type, id }) =>
          [...data, ...included].find((it) => it.type === type && it.id === id).attributes.name;
        const found = data.flatMap((owner) =>
          [owner.relationships[name].data ?? []].flat().map((member) => ({
            names: (side === 0 ? [owner, member] : [member, owner]).map(nameOf),
            role: member.meta?.role,
          })),
        );
        const placeOf = ({ names }) =>
          world.links[index]!.findIndex((link) => link.names.join() === names.join());
        return ordered && side === 1 ? found.sort((a, b) => placeOf(a) - placeOf(b)) : found;
      });
      return { rows: world.rows, links: await Promise.all(links) };
    }
  }

  return { run, seen };
}

for (const [kinds, part] of Object.entries(parts)) {
  const requests = fc.array(requestOn(part), { maxLength: 50, size: 'max' });

  describe(`random sequences of writes to ${kinds}`, () => {
    const { run, seen } = useSequences(createTables);

    it('answers and stores what a plain model of the rules predicts', async function () {
      this.timeout(search.numRuns * 30_000);
      await fc.assert(fc.asyncProperty(requests, run), search);
      expect([...seen]).to.include.members([200, 201, 204, 403, 404, 409, 422]);
    });
  });

  describe(`random writes to ${kinds}, under triggers that skip or refuse random rows`, () => {
    const { run, seen } = useSequences(async (knex, db) => {
      await createTables(knex);
      await addWhims(db);
    });

    it('stores exactly what was asked after a 2xx, and nothing after anything else', async function () {
      this.timeout(search.numRuns * 30_000);
      const whims = fc.array(whim, { minLength: 10, maxLength: 30 });
      await fc.assert(fc.asyncProperty(requests, whims, run), search);
      expect([...seen]).to.include.members([
        200,
        201,
        204,
        role === 'row-security' ? 'forbidden' : 'write-skipped',
        'constraint-violation',
      ]);
    });
  });
}
