import { groupBy } from '../collections.js';
import { servedLinks } from '../introspect/classify-tables.js';
import { columnsOf } from '../introspect/links.js';
import { faultsOf, type Survey } from '../introspect/survey.js';
import { placeOf, qualifiedName } from '../introspect/tables.js';

// What a command says of a database at its start. `linkage inspect` has the whole of it.

/** How many of a kind are named. */
const FEW = 3;

export const NOTHING_TO_SERVE =
  'The database has no table to serve. If its tables are in another schema, name that with --schema.';

export const asWarning = (message: string) => `Warning: ${message}`;

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Names and values from a database must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (it) => `\\x${it.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

const omission = ({ table, reason }: Survey['leftOut'][number]) => `Left out ${table}: ${reason}.`;

export function requireTypes({ blueprints, leftOut }: Survey): void {
  if (blueprints.size > 0) return;
  throw new Error([NOTHING_TO_SERVE, ...leftOut.map(omission)].map(printable).join('\n'));
}

/** A few lines, however large the database. */
export async function summaryOf(found: Survey, warnings: readonly string[]): Promise<string[]> {
  const all = [...warnings, ...faultsOf(found)];
  const lines = [
    relationshipsLine(found),
    leftOutLine(found),
    indexesLine(found),
    ...all.slice(0, FEW).map(asWarning),
    all.length > FEW && `${counted(all.length - FEW, 'more warning')}: see "linkage inspect".`,
    await inferenceLine(found),
  ];
  return lines.filter((line) => line !== false).map(printable);
}

function few(names: readonly string[]): string {
  const rest = names.length > FEW ? ` and ${names.length - FEW} more` : '';
  return names.slice(0, FEW).join(', ') + rest;
}

function relationshipsLine({ classification }: Survey) {
  const byOrigin = groupBy(servedLinks(classification), ({ origin }) => origin);
  const keys = Array.from(byOrigin, ([origin, { length }]) => `${length} ${origin}`);
  const joins = classification.joins.map(
    ({ table }) =>
      qualifiedName(table) + (classification.parts.get(table)?.key ? ' (a resource too)' : ''),
  );
  const joined = joins.length > 0 ? ` Join tables: ${few(joins)}.` : '';
  return `Keys: ${keys.join(', ') || 'none'}.${joined} "linkage inspect" explains each table.`;
}

function leftOutLine({ leftOut }: Survey) {
  const [first, second] = leftOut;
  if (!second) return first !== undefined && omission(first);
  return `Left out ${few(leftOut.map(({ table }) => table))}.`;
}

function indexesLine({ missingIndexes }: Survey) {
  const places = missingIndexes.map(({ link }) => placeOf(link.child, columnsOf(link)));
  return (
    places.length > 0 && asWarning(`No index on ${counted(places.length, 'key')}: ${few(places)}.`)
  );
}

async function inferenceLine({ unusedInference }: Survey) {
  const { count = 0, isExact = true } = (await unusedInference?.count()) ?? {};
  return (
    count > 0 && `--infer would find ${isExact ? '' : 'up to '}${counted(count, 'undeclared key')}.`
  );
}
