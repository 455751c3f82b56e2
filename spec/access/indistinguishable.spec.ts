import { expect } from 'chai';
import fc from 'fast-check';
import { insertRows } from '../../db/insert-rows.js';
import { type Server, useApi, useDatabase } from '../support/index.js';
import { createTables, dump, options } from './annotated-blog.js';
import {
  hiddenIds,
  kindOf,
  name,
  requestOn,
  type Request,
  types,
  visibleIds,
} from './random-requests.js';

type Tables = Record<string, any[]>;

const allIds = [...visibleIds, ...hiddenIds];
const foreignKeys = {
  personId: 'people',
  authorId: 'people',
  moderatorId: 'people',
  articleId: 'articles',
  tagId: 'tags',
  listId: 'lists',
};
const isHidden = (id: number | string) => hiddenIds.includes(Number(id));
const anyId = fc.constantFrom(...allIds);
const onType = fc.constantFrom('people', 'articles', 'assets');

function rowsWith(columns: object) {
  const rowAt = (id: number) =>
    fc
      .record({ name, ...columns })
      .map((row) => ({ ...row, id, tenant: isHidden(id) ? 'theirs' : 'ours' }));
  return fc.tuple(...allIds.map(rowAt));
}

/** Two tenants whose rows are linked at random, across the divide too. */
const shared: fc.Arbitrary<Tables> = fc
  .record({
    people: rowsWith({ salary: fc.nat(3) }),
    profiles: rowsWith({}),
    partners: fc.shuffledSubarray(allIds, { minLength: allIds.length }),
    articles: rowsWith({ authorId: fc.option(anyId) }),
    comments: rowsWith({ articleId: fc.option(anyId), moderatorId: fc.option(anyId) }),
    tags: rowsWith({}),
    taggings: fc.uniqueArray(fc.record({ articleId: anyId, tagId: anyId, note: name }), {
      selector: ({ articleId, tagId }) => `${articleId} ${tagId}`,
      minLength: 10,
      maxLength: 30,
    }),
    assets: rowsWith({ salary: fc.nat(3), personId: fc.option(anyId) }),
    notes: rowsWith({ onType, onId: anyId.map(String) }),
    lists: rowsWith({}),
    listings: fc.uniqueArray(fc.record({ listId: anyId, onType, onId: anyId, note: name }), {
      selector: ({ listId, onType, onId }) => `${listId} ${onType} ${onId}`,
      minLength: 20,
      maxLength: 40,
    }),
  })
  .map(({ people, profiles, partners, taggings, assets, listings, ...rest }) => ({
    people,
    // A hidden partner of a visible row holds a unique key, which the database would reveal.
    profiles: profiles.map((row, at) => ({
      ...row,
      personId: isHidden(row.id) && !isHidden(partners[at]) ? null : partners[at],
    })),
    ...rest,
    taggings: taggings.map((row, at) => ({ ...row, position: at + 1 })),
    assets: assets.map((row) => ({ ...row, kind: kindOf(row.id) })),
    listings: listings.map((row, at) => ({ ...row, position: at + 1 })),
  }));

/** Each key of a row: what it refers to, and the values that clear it. */
const keysOf = (row: Record<string, any>) =>
  Object.entries(row).flatMap(([column, id]) => {
    const table = column === 'onId' ? row.onType : foreignKeys[column];
    const cleared = column === 'onId' ? { onId: null, onType: null } : { [column]: null };
    return table && id ? { table, id: Number(id), cleared } : [];
  });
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
    useApi(useDatabase(createTables), { ...options, baseUrl }),
  );

  async function load({ db }: Server, tables: Tables) {
    await db.empty();
    await insertRows(db.knex, tables);
  }

  async function answerOf(api: Server, { method, path, body, headers }: Request) {
    const reply = await api.request(method, path, body, headers);
    return { ...reply, headers: [...reply.headers].filter(([header]) => header !== 'date') };
  }

  for (const [kinds, addressed] of Object.entries(types))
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

      const requests = fc.array(requestOn(addressed), { minLength: 30, maxLength: 30 });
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
