// Holds the tables of `npm run bench:scale`, given on standard input, against the project's budgets.
import { text } from 'node:stream/consumers';

interface Budget {
  readonly claim: string;
  readonly row: RegExp;
  readonly column: string;
  readonly holds: (cell: string, row: ReadonlyMap<string, string>) => boolean;
}

/** The number with which a cell starts. */
const numberIn = (cell = '') => Number.parseFloat(cell.replaceAll(',', ''));

const BUDGETS: readonly Budget[] = [
  {
    claim: 'With 1,000 streams on one URL, writes keep half their rate',
    row: /^One URL$/,
    column: 'With streams',
    holds: (cell, row) => numberIn(cell) >= numberIn(row.get('Writes/s alone')) / 2,
  },
  {
    claim: 'With 1,000 streams, memory stays under 250 MB',
    row: /^(One URL|1,000 URLs)$/,
    column: 'Peak memory',
    holds: (cell) => numberIn(cell) < 250,
  },
  {
    claim: 'A CSV export stays under 200 MB',
    row: /^CSV /,
    column: 'To',
    holds: (cell) => numberIn(cell) < 200,
  },
];

/** Each row of each table, with its cells by their headings. */
function rowsOf(markdown: string) {
  return (markdown.match(/(^\|.*\n?)+/gm) ?? []).flatMap((table) => {
    const [head = [], , ...rows] = table
      .trim()
      .split('\n')
      .map((line) =>
        line
          .split('|')
          .slice(1, -1)
          .map((cell) => cell.trim()),
      );
    return rows.map((cells) => ({
      table: head[0],
      title: cells[0] ?? '',
      cells: new Map(cells.map((cell, at) => [head[at] ?? '', cell])),
    }));
  });
}

const rows = rowsOf(await text(process.stdin));
for (const { claim, row, column, holds } of BUDGETS) {
  const found = rows.filter(({ title }) => row.test(title));
  const missed = found.filter(({ cells }) => !holds(cells.get(column) ?? '', cells));
  const isKept = found.length > 0 && missed.length === 0;
  console.log(`${claim}: ${found.length === 0 ? 'not measured' : isKept ? 'kept' : 'missed'}.`);
  for (const { table, title, cells } of missed)
    console.log(`  ${table}; ${title}: ${cells.get(column)}`);
  if (!isKept) process.exitCode = 1;
}
