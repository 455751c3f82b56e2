import { CSV } from '../../lib/request/media-types.js';
import { figure, MEGABYTE } from '../harness/markdown.js';
import { get } from '../harness/requests.js';
import type { Subject } from './comparisons.js';
import { FULL, spare, SPARES } from './generate.js';

const NEWLINE = 10;

/** Downloads every item in several ways from one server, and returns the rows of the table. */
export async function exportCsv({ server, rows }: Subject): Promise<string[][]> {
  const all = spare(rows, SPARES - 1);
  const exports = [
    ['by id', '/items', all],
    ['by name', '/items?sort=name', all],
    ['through a join table', `/lists/${FULL}/items`, rows],
  ] as const;
  const memory = async () => (await server.ask('usage')).memory.map((bytes) => bytes / MEGABYTE);
  const table: string[][] = [];
  for (const [name, path, count] of exports) {
    const before = (await memory()).at(-1)!;
    const start = performance.now();
    const { body } = await server.fetch({ ...get(path), mediaType: CSV });
    let [lines, bytes] = [0, 0];
    for await (const chunk of body as AsyncIterable<Uint8Array>) {
      bytes += chunk.length;
      for (const byte of chunk) if (byte === NEWLINE) lines++;
    }
    const seconds = (performance.now() - start) / 1000;
    if (lines !== count + 1) throw new Error(`${path} gave ${lines} lines for ${count} rows.`);
    const peak = Math.max(...(await memory()));
    table.push([
      `CSV ${name}, ${figure(bytes / MEGABYTE)} MB in ${figure(seconds)} s: memory before, then at its peak`,
      `${figure(before)} MB`,
      `${figure(peak)} MB`,
      `${figure(peak / before)}×`,
    ]);
  }
  return table;
}
