import {
  CheckViolationError,
  ConstraintViolationError,
  DataError,
  ForeignKeyViolationError,
  NotNullViolationError,
  UniqueViolationError,
  ValidationError,
  wrapError,
} from 'objection';
import type { Viewer } from '../access/viewer.js';
import { ApiError, failure, fieldProblem, type Problem, problem } from '../errors.js';
import type { Column, MappedTable, ResourceType } from '../schema/types.js';
import { REQUIRED, UnfitValues } from './cells.js';
import { checkProblem, InvalidRecord } from './checks.js';
import type { Plan } from './plan.js';
import { type Fault, faultsOf, fieldFor, problemOf } from './validation.js';

interface Surroundings {
  readonly viewer: Viewer;
  /** Undefined if the error came with the commit. */
  readonly plan?: Plan;
  readonly pointer?: string;
}

type Violation = Error & {
  table?: string;
  column?: string;
  columns?: string[];
  constraint?: string;
};

/** What a model or the database refused, in the client's terms. Its own message holds SQL. */
export function translate(thrown: unknown, { viewer, plan, pointer = '' }: Surroundings): unknown {
  if (!(thrown instanceof Error) || thrown instanceof ApiError) return thrown;
  const error: Violation = wrapError(thrown);
  const subject = plan?.subject.type;
  const type = !error.table || error.table === subject?.catalog.name ? subject : undefined;
  const source = pointer ? { pointer } : undefined;
  const invalid = (faults: readonly Fault[]) =>
    new ApiError(faults.map((fault) => problemOf(subject!, fault, pointer, viewer)));

  if (error instanceof ValidationError && subject) return invalid(faultsOf(error));
  if (error instanceof UnfitValues && plan) {
    if (error.table !== subject) return new ApiError(linkProblems(error, plan, pointer));
    return invalid(
      error.faults.map(({ column, message }) => ({ property: column.property, message })),
    );
  }
  if (error instanceof UniqueViolationError) return notUnique(error, type, pointer, viewer);
  if (error instanceof NotNullViolationError) {
    const column = type?.columns.find(({ name }) => name === error.column);
    if (column) return invalid([{ property: column.property, message: REQUIRED }]);
    return failure('required', 'The write leaves a required value empty.', source);
  }
  const checkName = brokenCheck(error);
  if (checkName !== undefined && plan) {
    const checkOf = (table?: MappedTable) =>
      table?.catalog.checks.find(({ name }) => name === checkName);
    const check = checkOf(type);
    const joinTable = !check && plan.steps.map((step) => step.association.table).find(checkOf);
    if (joinTable) {
      const { columns, expression } = checkOf(joinTable)!;
      const column = joinTable.columns.find(({ name }) => columns.includes(name));
      const faults = [{ column, message: `must satisfy the check ${expression}` }];
      return new ApiError(linkProblems({ table: joinTable, faults }, plan, pointer));
    }
    const broken = checkProblem(subject!, check, plan.edit(plan.subject).values, pointer, viewer);
    return new InvalidRecord([broken], { plan, pointer });
  }
  if (error instanceof ForeignKeyViolationError) {
    const detail =
      'A foreign key does not allow this: other records still refer to the resource, or it refers to one that does not exist.';
    return failure(plan?.doomed.size ? 'has-dependents' : 'constraint-violation', detail, source);
  }
  if (
    error instanceof DataError ||
    /^ER_(WARN_DATA_OUT_OF_RANGE|TRUNCATED_WRONG)/.test(codeOf(thrown))
  ) {
    const culprit = plan && unstorable(error, plan);
    if (culprit)
      return invalid([
        {
          property: culprit.property,
          message: 'is more than its column can store, or not in its form',
        },
      ]);
    return failure(
      'invalid-value',
      'The database cannot store one of the values. Check their forms.',
      source,
    );
  }
  if (error instanceof ConstraintViolationError) {
    return failure(
      'constraint-violation',
      'A constraint of the database does not allow this.',
      source,
    );
  }
  return thrown;
}

function codeOf(error: Error): string {
  const { nativeError, code } = error as { nativeError?: Error; code?: string };
  return nativeError ? codeOf(nativeError) : (code ?? '');
}

/** Only MySQL names the column. Elsewhere it is the one value, or the one that we could not check. */
function unstorable({ message }: Error, plan: Plan): Column | undefined {
  const { values } = plan.edit(plan.subject);
  const sent = plan.subject.type.columns.filter(({ property }) => values[property] != null);
  const name = /column (?:'([^']*)'|\S*`([^`]*)`) at row/.exec(message)?.slice(1);
  const unchecked = sent.filter(({ kind }) => ['unknown', 'json', 'float', 'array'].includes(kind));
  const suspects = name
    ? sent.filter((it) => name.includes(it.name))
    : unchecked.length > 0
      ? unchecked
      : sent;
  return suspects.length === 1 ? suspects[0] : undefined;
}

/** Objection names the check only on PostgreSQL, and does not know MariaDB's error at all. */
function brokenCheck(error: Violation): string | undefined {
  const named =
    /CHECK constraint failed: (.*)$|CONSTRAINT `(?:[^`]*\.)?([^`]*)` failed|Check constraint '(.*)' is/s;
  const [, sqlite, mariadb, mysql] = named.exec(error.message) ?? [];
  return (
    sqlite ??
    mariadb ??
    mysql ??
    (error instanceof CheckViolationError ? (error.constraint ?? '') : undefined)
  );
}

function notUnique(
  error: Violation,
  type: ResourceType | undefined,
  pointer: string,
  viewer: Viewer,
) {
  const index = type?.catalog.indexes.find(
    ({ name }) => name === error.constraint?.split('.').at(-1),
  );
  const names = index?.columns ?? error.columns ?? [];
  const columns = type?.columns.filter(({ name }) => names.includes(name)) ?? [];
  if (type && columns.length === type.key.length && type.key.every((it) => columns.includes(it))) {
    const detail = `A resource of type ${type.name} has this id already. Choose another, or PATCH that one.`;
    return failure('id-taken', detail, { pointer: `${pointer}/id` });
  }
  const known = columns.filter(({ property }) => fieldFor(type!, property, viewer));
  if (known.length === 0) {
    const detail = 'The write repeats a value or a link that must be unique.';
    return failure('not-unique', detail, pointer ? { pointer } : undefined);
  }
  const message = known.length > 1 ? 'is already taken in this combination' : 'is already taken';
  return new ApiError(
    known.map(({ property }) =>
      problemOf(type!, { property, message }, pointer, viewer, 'not-unique'),
    ),
  );
}

/** A join row, or another resource that a hook changed, lacks a value or has a wrong one. */
function linkProblems(
  {
    table,
    faults,
  }: { table: MappedTable; faults: readonly { column?: Column; message: string }[] },
  { steps }: Plan,
  pointer: string,
): Problem[] {
  const step = steps.find(({ association }) => association.table === table);
  return faults.map(({ column, message }) => {
    const code = message === REQUIRED ? 'required' : 'invalid-value';
    const name = step?.relationship?.joinAttributes.find((it) => it.column === column)?.name;
    const at = step?.pointer ?? pointer;
    return name
      ? fieldProblem(code, name, message, at)
      : problem(
          code,
          `A value that the link cannot be given from here ${code === 'required' ? message : 'is invalid'}.`,
          {
            pointer: at,
          },
        );
  });
}
