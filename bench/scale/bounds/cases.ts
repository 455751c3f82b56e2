import { setTimeout as sleep } from 'node:timers/promises';
import { figure, MEGABYTE } from '../../harness/markdown.js';
import { atomic, get, type Request, write } from '../../harness/requests.js';
import type { Server } from '../../harness/server.js';
import type { Contents } from './data.js';

/** What is timed. It resolves to the statuses that it got. */
type Action = () => Promise<number[]>;

export interface Case extends Contents {
  readonly title: string;
  readonly prepare: (server: Server) => Action | Promise<Action>;
}

/** The body is dropped as it comes, so that this process stays free to time the second caller. */
export async function statusOf(server: Server, request: Request): Promise<number> {
  const response = await server.fetch(request);
  await response.body?.pipeTo(new WritableStream());
  return response.status;
}

const sending = (request: Request) => (server: Server) => async () => [
  await statusOf(server, request),
];
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
const node = (id: number) => ({ type: 'nodes', id: String(id) });
const editDoc = (attributes: object) =>
  write('PATCH', '/docs/1', { type: 'docs', id: '1', attributes });
const parentOf = (id: number) => `/nodes/${id}/relationships/parent`;
const chainOf = (depth: number) =>
  upTo(depth).map((id) => ({ op: 'update', href: parentOf(id + 1), data: node(id) }));

const MEMBERS = '/lists/1/relationships/nodes';
const MOVES = 10;
/** Long enough for requests to reach the database, or the queue for it. */
const HEAD_START_MS = 100;

function page(count: number, bytes: number): Case {
  return {
    title: `A page of ${figure(count)} rows of ${figure(bytes / MEGABYTE)} MB`,
    docs: { count, bytes },
    prepare: sending(get(`/docs?page[size]=${count}`)),
  };
}

function emptyUpdates(count: number): Case {
  const update = { op: 'update', data: { type: 'docs', id: '1', attributes: {} } };
  return {
    title: `${figure(count)} empty updates of one row of 0.3 MB`,
    docs: { count: 1, bytes: 300_000 },
    prepare: sending(atomic(Array(count).fill(update))),
  };
}

function unknownAttributes(count: number): Case {
  return {
    title: `${figure(count)} unknown attributes`,
    prepare: sending(
      editDoc(Object.fromEntries(upTo(count).map((n) => [`a${n.toString(36)}`, 1]))),
    ),
  };
}

function longJson(count: number, item: unknown, name: string): Case {
  return {
    title: `A JSON attribute of ${figure(count)} ${name}`,
    prepare: sending(editDoc({ data: Array(count).fill(item) })),
  };
}

function reordering(members: number): Case {
  return {
    title: `Reversing a many-to-many of ${figure(members)}`,
    nodes: members,
    members,
    prepare: sending(write('PATCH', MEMBERS, upTo(members).reverse().map(node))),
  };
}

function emptyAdds(count: number, members: number): Case {
  const add = { op: 'add', href: MEMBERS, data: [], meta: { ifMatch: '*' } };
  return {
    title: `${figure(count)} empty adds to ${figure(members)} members, with \`*\``,
    nodes: members,
    members,
    prepare: sending(atomic(Array(count).fill(add))),
  };
}

function taggedAdds(count: number, members: number): Case {
  return {
    title: `${figure(count)} adds to ${figure(members)} members, with their tag`,
    nodes: members + count,
    members,
    async prepare(server) {
      const { headers } = await server.fetch({ method: 'HEAD', path: MEMBERS });
      const meta = { ifMatch: headers.get('etag') };
      const adds = upTo(count).map((n) => ({
        op: 'add',
        href: MEMBERS,
        data: [node(members + n)],
        meta,
      }));
      return sending(atomic(adds))(server);
    },
  };
}

function chain(depth: number, start: 'root' | 'leaf'): Case {
  return {
    title: `An \`acyclic\` chain of ${figure(depth)}, from its ${start}`,
    nodes: depth + 1,
    prepare: sending(atomic(start === 'root' ? chainOf(depth) : chainOf(depth).reverse())),
  };
}

function waitingMoves(depth: number): Case {
  const moves = upTo(MOVES).map((n) => write('PATCH', parentOf(depth + 1 + n), node(1)));
  const building = atomic(chainOf(depth));
  return {
    title: `${MOVES} moves that wait for a chain of ${figure(depth)}`,
    nodes: depth + 1 + MOVES,
    prepare: (server) => () =>
      Promise.all([
        statusOf(server, building),
        ...moves.map((move) => sleep(HEAD_START_MS).then(() => statusOf(server, move))),
      ]),
  };
}

function abandonedReads(count: number): Case {
  return {
    title: `${count} slow reads whose clients leave, then a quick one`,
    prepare: (server) => async () => {
      const abandon = () => server.fetch(get('/reports/1'), AbortSignal.timeout(HEAD_START_MS));
      await Promise.allSettled(upTo(count).map(abandon));
      return [await statusOf(server, get('/nodes/1'))];
    },
  };
}

/** Each takes the number by which its size is divided. */
export const cases: ((divisor: number) => Case)[] = [
  (by) => page(128, 4_400_000 / by),
  (by) => page(25, 5_000_000 / by),
  (by) => page(1000, 150_000 / by),
  (by) => emptyUpdates(1000 / by),
  (by) => unknownAttributes(400_000 / by),
  (by) => longJson(2_500_000 / by, 1, 'numbers'),
  (by) => longJson(1_600_000 / by, {}, 'empty objects'),
  (by) => reordering(4000 / by),
  (by) => emptyAdds(1000 / by, 10_000 / by),
  (by) => taggedAdds(1000 / by, 10_000 / by),
  (by) => chain(1000 / by, 'root'),
  (by) => chain(1000 / by, 'leaf'),
  (by) => waitingMoves(1000 / by),
  (by) => abandonedReads(40 / by),
];
