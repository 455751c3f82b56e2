import assert from 'node:assert/strict';
import type { Knex } from 'knex';
import { generateLoad } from '../harness/load.js';
import { figure } from '../harness/markdown.js';
import { addThenRemove, get, type Request, write } from '../harness/requests.js';
import type { Server } from '../harness/server.js';
import { median } from '../harness/statistics.js';
import { EMPTY, FULL, PAGE, PER_SHELF, spare, TEN } from './generate.js';

export interface Subject {
  readonly server: Server;
  readonly knex: Knex;
  readonly rows: number;
}

/** Requests whose outcome has been checked, and which can be sent again and again. */
interface Side {
  readonly server: Server;
  readonly requests: readonly Request[];
}

interface Comparison {
  readonly title: string;
  readonly small: () => Promise<Side>;
  readonly large: () => Promise<Side>;
}

type Holder = 'lists' | 'folders';

/** Enough for one page of full shelves. */
export const REFERENCE_ROWS = PAGE * PER_SHELF;
export const MOST_REPLACED = 10_000;
const PER_PARENT = 5;
const ROUNDS = 3;

const holders = Object.entries({ lists: 'join table', folders: 'foreign key' }) as [
  Holder,
  string,
][];

const includes = [
  { type: 'shelves', growth: 'more parents', total: true },
  { type: 'bins', growth: 'larger parents', total: true },
  { type: 'bins', growth: 'larger parents', total: false },
];

/** Each takes the generated data, and a reference with the same tables and few rows. */
export const comparisons = {
  member: (subject) =>
    holders.map(([type, kind]) => ({
      title: `Add or remove a member, ${kind}: ten members, then ${figure(subject.rows)}`,
      small: () => oneMember(subject, type, TEN),
      large: () => oneMember(subject, type, FULL),
    })),
  cursor: (subject) =>
    (['id', 'name'] as const).map((column) => ({
      title: `Cursor page by ${column}: the first, then the last`,
      small: () => cursorPage(subject, column, 'first'),
      large: () => cursorPage(subject, column, 'last'),
    })),
  include: (subject, reference) =>
    includes.map(({ type, growth, total }) => ({
      title: `Include ${PER_PARENT} a parent${total ? ', with totals' : ''}: ${figure(reference.rows)} rows, then all, in ${growth}`,
      small: () => limitedInclude(reference, type, total),
      large: () => limitedInclude(subject, type, total),
    })),
  // Last, because it takes items out of the full folder.
  replace: (subject) =>
    holders.map(([type, kind]) => ({
      title: `Replace all members, ${kind}: ${figure(MOST_REPLACED / 10)}, then ${figure(MOST_REPLACED)}`,
      small: () => replacement(subject, type, TEN, MOST_REPLACED / 10, 2 * MOST_REPLACED),
      large: () => replacement(subject, type, EMPTY, MOST_REPLACED, 0),
    })),
} satisfies Record<string, (subject: Subject, reference: Subject) => Comparison[]>;

/** Times the two sides in turns, on one connection, and returns a row of the table. */
export async function compare({ title, small, large }: Comparison, seconds: number) {
  const sides = [await small(), await large()];
  const times = sides.map((): number[] => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [index, { server, requests }] of sides.entries()) {
      const load = { connections: 1, seconds, turn: () => requests };
      const { latencies } = await generateLoad(server.port, load);
      // The mean, so that the dearer of two requests cannot hide. Round 0 is the warm-up.
      if (round > 0) times[index]!.push(latencies.reduce((a, b) => a + b) / latencies.length);
    }
  }
  const [less, more] = times.map(median) as [number, number];
  return [title, `${figure(less)} ms`, `${figure(more)} ms`, `${figure(more / less)}×`];
}

const membersPath = (type: Holder, id: number) => `/${type}/${id}/relationships/items`;
const idsOf = (resources: { id: string }[]) => resources.map(({ id }) => Number(id));
const read = async (server: Server, path: string) =>
  JSON.parse((await server.send(get(path))).text);

function storedMembers(knex: Knex, type: Holder, id: number) {
  const rows =
    type === 'lists'
      ? knex('list_items').where('list_id', id).select('item_id as id')
      : knex('items').where('folder_id', id).select('id');
  return knex.from(rows.as('members')).orderBy('id').pluck('id');
}

async function oneMember({ server, knex, rows }: Subject, type: Holder, id: number) {
  const item = spare(rows, 0);
  const requests = addThenRemove(membersPath(type, id), 'items', item);
  for (const request of requests) {
    await server.send(request);
    const stored = await storedMembers(knex, type, id).where('id', item);
    assert.deepEqual(stored, request.method === 'POST' ? [item] : []);
  }
  return { server, requests };
}

/** Swaps between two sets that have no member in common. */
async function replacement(
  { server, knex }: Subject,
  type: Holder,
  id: number,
  size: number,
  after: number,
) {
  const requests: Request[] = [];
  for (const first of [after + 1, after + size + 1]) {
    const ids = Array.from({ length: size }, (_, index) => first + index);
    const data = ids.map((it) => ({ type: 'items', id: String(it) }));
    requests.push(write('PATCH', membersPath(type, id), data));
    await server.send(requests.at(-1)!);
    assert.deepEqual(await storedMembers(knex, type, id), ids);
  }
  return { server, requests };
}

async function cursorPage({ server, knex }: Subject, column: 'id' | 'name', end: 'first' | 'last') {
  // A count would cost both pages the same, and far more than they do.
  const pages = `/items?page[size]=${PAGE}&page[total]=false${column === 'id' ? '' : '&sort=name'}`;
  let path = `${pages}&page[after]=`;
  if (end === 'last') {
    // As a client that pages forwards would reach it.
    const last = await read(server, `${pages}&page[before]=`);
    const { pathname, search } = new URL((await read(server, last.links.prev)).links.next);
    path = pathname + search;
  }
  const order = end === 'first' ? 'asc' : 'desc';
  const ids = await knex('items')
    .orderBy(column, order)
    .orderBy('id', order)
    .limit(PAGE)
    .pluck('id');
  assert.deepEqual(idsOf((await read(server, path)).data), end === 'first' ? ids : ids.reverse());
  return { server, requests: [get(path)] };
}

async function limitedInclude({ server, knex }: Subject, type: string, total: boolean) {
  const pages = `page[size]=${PAGE}&page[total]=false&page[items][size]=${PER_PARENT}&page[items][total]=${total}`;
  const path = `/${type}?include=items&${pages}`;
  const { data, included } = await read(server, path);
  assert.deepEqual([data.length, included.length], [PAGE, PAGE * PER_PARENT]);
  const { data: members, meta } = data.at(-1).relationships.items;
  const column = type === 'bins' ? 'bin_id' : 'shelf_id';
  const stored = await knex('items').where(column, PAGE).orderBy('id').pluck('id');
  assert.deepEqual(idsOf(members), stored.slice(0, PER_PARENT));
  assert.equal(meta.total, total ? stored.length : undefined);
  return { server, requests: [get(path)] };
}
