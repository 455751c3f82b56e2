import { Projection } from '../dialects/projection.js';
import { NOTHING, sql, verbatim } from '../dialects/sql.js';
import { failure, fieldProblem, throwAll } from '../errors.js';
import { isTriggered, reroutesInserts } from '../schema/triggers.js';
import type { Column, ResourceType, Value } from '../schema/types.js';
import { formatId } from '../values/ids.js';
import { exactNumber } from '../values/numbers.js';
import { REQUIRED } from './cells.js';
import { passedOver, readBack } from './confirm.js';
import { areRows, noteCells, type StoredRow, type Writing } from './rows.js';
import { type Cells, insertStatement } from './statements.js';

/** Inserts a new resource, and finds out under which key the database holds it. */
export async function insertCells(writing: Writing, row: StoredRow, given: Cells, pointer: string) {
  const { session, dialect } = writing;
  const { type, values } = row;
  const { linkingColumns: columns } = type;
  const cells = session.canReturn ? given : await withKeyDefaults(writing, type, given, pointer);
  const insert = insertStatement(dialect, type, cells);
  noteCells(row, cells);
  const [sentId, isKeyKnown] = [formatId(row.key), !row.key.includes(null)];
  const keep = (stored: readonly Value[]) => {
    for (const [at, { index }] of columns.entries()) values[index] = stored[at];
  };

  let isStored = false;
  if (session.canReturn && !(isKeyKnown && reroutesInserts(type))) {
    const projection = new Projection(dialect);
    projection.addAll(
      columns,
      columns.map(({ quoted }) => quoted),
    );
    const { rows } = await session.run(sql`${insert} returning ${projection.list}`);
    const [returned] = projection.decode(rows);
    if (returned) keep(returned);
    else if (reroutesInserts(type)) throw rerouted(type);
    else if (!type.catalog.isView) throw notInserted(type);
    isStored = returned !== undefined && !isTriggered(type, 'insert');
  } else {
    const { insertId } = await session.run(insert);
    const counter = type.key.find((column) => column.autoIncrement);
    if (counter && insertId) values[counter.index] = exactNumber(String(insertId));
  }
  if (!isStored) {
    const found = await readBack(writing, type, { key: type.key, columns }, [
      areRows(writing, type, [row]),
    ]);
    const [stored] = found.values();
    if (!stored) throw notInserted(type);
    keep(stored);
  }

  const id = formatId(row.key);
  // A counter takes 0 as a wish for its next number, and a trigger may choose what it likes.
  if (row.id === sentId && id !== sentId) {
    const message = 'is not one that the database would keep. Choose another, or leave it out';
    throwAll([fieldProblem('invalid-value', 'id', message, `${pointer}/id`)]);
  }
  row.id = id;
}

function notInserted(type: ResourceType) {
  return passedOver(`create the new resource of ${type.name}`);
}

export function rerouted(type: ResourceType) {
  const detail = `The database did not return the new resource of ${type.name}: a rule or a trigger sends its rows to another table, or skips them. Nothing was changed. It can be created only with an id of its own.`;
  return failure('write-skipped', detail);
}

/** Without RETURNING, a key that is no counter has to be known before the insert. */
async function withKeyDefaults(
  writing: Writing,
  type: ResourceType,
  cells: Cells,
  pointer: string,
) {
  const missing = type.key.filter((it) => !cells.has(it) && !it.autoIncrement && !it.generated);
  if (missing.length === 0) return cells;
  const projection = new Projection(writing.dialect);
  for (const column of missing) {
    if (column.defaultExpression)
      projection.add(column, sql`(${verbatim(column.defaultExpression)})`);
    else throwAll([fieldProblem('required', 'id', REQUIRED, `${pointer}/id`)]);
  }
  const [made = []] = await writing.session.select(projection, NOTHING);
  return new Map([...cells, ...missing.map((it, at): [Column, Value] => [it, made[at]!])]);
}
