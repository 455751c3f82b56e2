import { expect } from 'chai';
import fc from 'fast-check';
import { insertRows } from '../../db/insert-rows.js';
import { type Server, useApi, useDatabase } from '../support/index.js';
import { createTables, dump, options } from './annotated-blog.js';
import { requestOn, type Request, types, visibleIds, withReport } from './random-requests.js';
import { isHidden, keysOf, shared, type Tables } from './random-tables.js';

const without = (row: object, keys: { cleared: object }[]) =>
  Object.assign({ ...row }, ...keys.map(({ cleared }) => cleared));
const isHiddenRow = (row) => ('id' in row ? [row] : keysOf(row)).some(({ id }) => isHidden(id));
const mapTables = (tables: Tables, map: (rows: any[], table: string) => any[]) =>
  Object.fromEntries(Object.entries(tables).map(([table, rows]) => [table, map(rows, table)]));

/** The same data with no trace of what our tenant may not see. */
function visiblePart(tables: Tables): Tables {
  const blanked = (row: object) =>
    without(row, [
      ...keysOf(row).filter(({ id }) => isHidden(id)),
      ...['salary', 'moderatorId']
        .filter((it) => it in row)
        .map((it) => ({ cleared: { [it]: null } })),
    ]);
  return mapTables(tables, (rows) => rows.filter((row) => !isHiddenRow(row)).map(blanked));
}

/** What our tenant may not see, less the links to rows that it has deleted by `now`. */
function hiddenPart(tables: Tables, now: Tables): Tables {
  const exists = (table: string, id: number) => now[table].some((row) => row.id === id);
  const secretsOf = (row) => ({
    ...(isHiddenRow(row) ? row : { id: row.id, salary: row.salary, moderatorId: row.moderatorId }),
  });
  return mapTables(tables, (rows, table) =>
    rows
      .filter((row) => isHiddenRow(row) || (visibleIds.includes(row.id) && exists(table, row.id)))
      .map(secretsOf)
      .flatMap((row) => {
        const broken = keysOf(row).filter((key) => !exists(key.table, key.id));
        return 'id' in row || broken.length === 0 ? without(row, broken) : [];
      }),
  );
}

describe('access: two databases that differ only in what a tenant may not see', () => {
  const baseUrl = 'http://blog.example';
  const [crowded, alone] = [1, 2].map(() =>
    useApi(useDatabase(createTables), {
      ...options,
      baseUrl,
      stats: true,
      csv: true,
      dryRun: true,
    }),
  );

  async function load({ db }: Server, tables: Tables) {
    await db.empty();
    await insertRows(db.knex, tables);
  }

  async function answerOf(api: Server, { method, path, body, headers }: Request) {
    const reply = await api.request(method, path, body, headers);
    return { ...reply, headers: [...reply.headers].filter(([header]) => header !== 'date') };
  }

  const subjects = {
    ...Object.fromEntries(
      Object.entries(types).map(([kinds, addressed]) => [kinds, requestOn(addressed)]),
    ),
    'counts, statistics, CSV and dry runs': withReport(Object.values(types).flat()),
  };
  for (const [kinds, request] of Object.entries(subjects))
    it(`give that tenant the same answers about ${kinds}, and keep the hidden data as it was`, async function () {
      this.timeout(300_000);
      const statuses = new Set<number>();
      async function compare(sent: Request) {
        const [seen, expected] = await Promise.all([
          answerOf(crowded, sent),
          answerOf(alone, sent),
        ]);
        expect(seen, JSON.stringify(sent)).to.eql(expected);
        statuses.add(seen.status);
        const next = seen.body?.links?.next;
        if (next) await compare({ method: 'GET', path: next.slice(baseUrl.length) });
      }

      const requests = fc.array(request, { minLength: 30, maxLength: 30 });
      const property = fc.asyncProperty(shared, requests, async (tables, sequence) => {
        await Promise.all([load(crowded, tables), load(alone, visiblePart(tables))]);
        const before = await dump(crowded.db.knex);
        for (const sent of sequence) await compare(sent);
        const after = await dump(crowded.db.knex);
        expect(hiddenPart(after, after)).to.eql(hiddenPart(before, after));
      });
      await fc.assert(property, { seed: 5, numRuns: 20, endOnFailure: true });
      expect([...statuses]).to.have.members([200, 201, 204, 400, 403, 404, 409, 422]);
    });
});
