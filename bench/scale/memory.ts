import { generateLoad } from '../harness/load.js';
import { figure, MEGABYTE } from '../harness/markdown.js';
import { addThenRemove, get, type Request, write } from '../harness/requests.js';
import { median } from '../harness/statistics.js';
import type { Subject } from './comparisons.js';
import { FULL, PER_SHELF, spare, SPARES } from './generate.js';

const FIELDS = ['name', 'weight', 'folder', 'shelf', 'bin'];
const OPERATORS = ['gt', 'gte', 'lt', 'lte', 'ne'];
const SORTS = ['name', '-name', 'weight', '-weight', 'weight,name', '-weight,name', 'shelf.name'];

/** Runs a mixed load, and returns the rows of the table. */
export async function watchMemory({ server, rows }: Subject, seconds: number) {
  const turn = mixedRequests(rows);
  const { latencies } = await generateLoad(server.port, { connections: SPARES, seconds, turn });
  const samples = (await server.ask('usage')).memory.map((bytes) => bytes / MEGABYTE);
  const third = Math.ceil(samples.length / 3);
  const [middle, last] = [median(samples.slice(-2 * third, -third)), median(samples.slice(-third))];
  const peak = samples.reduce((most, sample) => Math.max(most, sample));
  const load = `${figure(latencies.length)} mixed requests in ${seconds} s`;
  return [
    [
      `Memory over ${load}: the middle third, then the last`,
      `${figure(middle)} MB`,
      `${figure(last)} MB`,
      `${figure(last / middle)}×`,
    ],
    ['Peak memory', '', `${figure(peak)} MB`, ''],
  ];
}

/** Queries of thousands of shapes, far more than any cache keeps, with writes among them. */
function mixedRequests(rows: number): (connection: number) => Request[] {
  // Park and Miller's generator, so that every run draws the same numbers.
  let seed = 1;
  const upTo = (most: number) => 1 + ((seed = (seed * 48_271) % 2_147_483_647) % most);
  const oneOf = <T>(values: T[]) => values[upTo(values.length) - 1]!;
  const some = (values: string[]) => values.filter(() => upTo(2) === 1).join();

  const fields = () => `fields[items]=${some(FIELDS)}`;
  const shelf = () => upTo(Math.floor(rows / PER_SHELF));
  const selection = () => `filter[weight][${oneOf(OPERATORS)}]=${upTo(1000)}&sort=${oneOf(SORTS)}`;
  const reads = [
    () => `/items/${upTo(rows)}?${fields()}&include=${some(['folder', 'shelf', 'bin'])}`,
    () =>
      `/items?filter[name][gte]=Item+${upTo(999)}&sort=name&page[after]=&page[total]=false&${fields()}`,
    () => `/shelves/${shelf()}/items?${selection()}&page[size]=${upTo(100)}&${fields()}`,
    () => `/shelves/${shelf()}/relationships/items`,
    () => `/shelves/${shelf()}?include=items.bin&page[items][size]=${upTo(50)}&${fields()}`,
  ];
  const writes = [
    (connection: number) =>
      addThenRemove(
        `/${oneOf(['lists', 'folders'])}/${FULL}/relationships/items`,
        'items',
        spare(rows, connection),
      ),
    () => {
      const id = String(upTo(rows));
      return [
        write('PATCH', `/items/${id}`, { type: 'items', id, attributes: { weight: upTo(1000) } }),
      ];
    },
  ];
  return (connection) => (upTo(5) === 1 ? oneOf(writes)(connection) : [get(oneOf(reads)())]);
}
