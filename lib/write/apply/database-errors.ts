import { ValidationError } from 'objection';
import type { Viewer } from '../../access/viewer.js';
import type { Dialect } from '../../dialects/dialect.js';
import type { Refusal } from '../../dialects/refusal.js';
import { ApiError, failure, fieldProblem, type Problem, problem } from '../../errors.js';
import { fromObjectionError } from '../../orm/api-errors.js';
import { driverErrorOf } from '../../orm/errors.js';
import { passwordFaultOf } from '../../orm/plugins.js';
import { isKeyPart } from '../../schema/key-parts.js';
import { looksHashed } from '../../schema/secrets.js';
import { sameColumns } from '../../schema/tables.js';
import type { Column, Field, MappedTable, ResourceType } from '../../schema/types.js';
import { checkProblem, InvalidRecord } from '../check/check-constraints.js';
import {
  type Complaint,
  type Fault,
  faultsOf,
  fieldFor,
  idTaken,
  invalid,
  problemOf,
  REQUIRED,
} from '../faults.js';
import { nameOf } from '../load/stored-row.js';
import type { Plan } from '../plan/plan.js';
import { UnfitValues } from './column-values.js';
import { rerouted } from './insert.js';

interface Surroundings {
  readonly viewer: Viewer;
  readonly dialect: Dialect;
  /** Undefined if the error came with the commit. */
  readonly plan?: Plan;
  readonly pointer?: string;
}

/** What a model or the database refused, in the client's terms. Its own message holds SQL. */
export function translate(error: unknown, around: Surroundings): unknown {
  if (!(error instanceof Error) || error instanceof ApiError) return error;
  const { viewer, dialect, plan, pointer = '' } = around;
  const subject = plan?.subject.type;
  const faulty = (type: ResourceType, faults: readonly Fault[]) =>
    new ApiError(faults.map((fault) => problemOf(type, fault, pointer, viewer)));

  if (error instanceof ValidationError && subject) return faulty(subject, faultsOf(error));
  const password = passwordFaultOf(error);
  const property = password && plan && passwordOf(plan);
  if (property) return faulty(plan.subject.type, [{ property, ...password }]);
  if (error instanceof UnfitValues && plan) {
    if (error.table !== subject) return new ApiError(linkProblems(error, plan, pointer));
    return faulty(
      subject,
      error.faults.map(({ column, ...rest }) => ({ property: column.property, ...rest })),
    );
  }
  const cause = driverErrorOf(error);
  const refusal = dialect.diagnose(cause) ? undefined : dialect.refusalOf(cause);
  if (!refusal) return fromObjectionError(error) ?? error;
  const explained = explainRefusal(refusal, around);
  const { raised: detail } = refusal;
  if (detail === undefined) return explained;
  return new ApiError(explained.problems.slice(0, 1).map((it) => ({ ...it, detail })));
}

/** The plugin does not say which property it guards. */
function passwordOf({ subject, values }: Plan): string | undefined {
  const named = subject.type.attributes
    .map(({ property }) => property)
    .filter((it) => /pass/i.test(it));
  const sent = Object.keys(values).filter((it) => !values[it] || looksHashed(values[it]));
  return (
    named.find((it) => sent.includes(it)) ?? named[0] ?? (sent.length === 1 ? sent[0] : undefined)
  );
}

export function explainRefusal(
  refusal: Refusal,
  { viewer, plan, pointer = '' }: Surroundings,
): ApiError {
  const subject = plan?.subject.type;
  const type = !refusal.table || refusal.table === subject?.catalog.name ? subject : undefined;
  const source = pointer ? { pointer } : undefined;
  const faulty = (of: ResourceType, { property }: Column, complaint: Complaint) =>
    new ApiError(problemOf(of, { property, ...complaint }, pointer, viewer));

  switch (refusal.reason) {
    case 'unique':
      return notUnique(refusal, isAboutSubject(refusal, plan) ? type : undefined, {
        viewer,
        plan,
        pointer,
      });
    case 'not-null': {
      const [column] = type ? columnsOf(refusal, type) : [];
      if (type && column) return faulty(type, column, REQUIRED);
      const table = plan?.steps
        .map((step) => step.association.table)
        .find((it) => columnsOf(refusal, it).length > 0);
      if (!plan || !table)
        return failure('required', 'The write leaves a required value empty.', source);
      const faults = [{ column: columnsOf(refusal, table)[0], ...REQUIRED }];
      return new ApiError(linkProblems({ table, faults }, plan, pointer));
    }
    case 'value': {
      const culprit = plan && type && unstorable(refusal, plan);
      if (culprit)
        return faulty(
          type,
          culprit,
          invalid('is more than its column can store, or not in its form'),
        );
      const detail = 'The database cannot store one of the values. Check their forms.';
      return failure('invalid-value', detail, source);
    }
    case 'foreign-key': {
      const detail =
        'A foreign key does not allow this: other records still refer to the resource, or it refers to one that does not exist.';
      return failure(
        plan?.deletion.rows.size ? 'has-dependents' : 'constraint-violation',
        detail,
        source,
      );
    }
    case 'denied': {
      const what = plan ? `this write to ${nameOf(plan.subject)}` : 'this request';
      return failure(
        'forbidden',
        `The database's privileges or policies do not allow ${what}.`,
        source,
      );
    }
    case 'read-only':
      return failure('read-only', 'The database takes no writes at present.');
    case 'check':
      if (plan) return brokenCheck(refusal, type, { viewer, plan, pointer });
      break;
    case 'rerouted':
      if (subject) return rerouted(subject);
      break;
    case 'constraint':
  }
  return failure(
    'constraint-violation',
    'A constraint of the database does not allow this.',
    source,
  );
}

/** The table's columns that a refusal names, by themselves or by their index. */
function columnsOf({ table, columns, constraint }: Refusal, of: MappedTable): Column[] {
  if (table && table !== of.catalog.name) return [];
  const index = of.catalog.indexes.find(({ name }) => name === constraint);
  return of.columns.filter(({ name }) => (index?.columns ?? columns)?.includes(name));
}

/** Where the database names no column, it is the one value, or the one that we could not check. */
function unstorable(refusal: Refusal, plan: Plan): Column | undefined {
  const { type } = plan.subject;
  const { values } = plan;
  const sent = type.columns.filter(({ property }) => values[property] != null);
  const named = columnsOf(refusal, type).filter((column) => sent.includes(column));
  const unchecked = sent.filter(({ kind }) => ['unknown', 'json', 'float', 'array'].includes(kind));
  const suspects = [named, unchecked, sent].find((list) => list.length > 0);
  return suspects?.length === 1 ? suspects[0] : undefined;
}

function brokenCheck(
  { constraint }: Refusal,
  type: ResourceType | undefined,
  { viewer, plan, pointer }: { viewer: Viewer; plan: Plan; pointer: string },
): ApiError {
  const checkOf = (table?: MappedTable) =>
    table?.catalog.checks.find(({ name }) => name === constraint);
  const check = checkOf(type);
  for (const table of check ? [] : plan.steps.map((step) => step.association.table)) {
    const { columns, expression } = checkOf(table) ?? {};
    if (!columns) continue;
    const column = table.columns.find(({ name }) => columns.includes(name));
    const faults = [{ column, ...invalid(`must satisfy the check ${expression}`) }];
    return new ApiError(linkProblems({ table, faults }, plan, pointer));
  }
  const { values } = plan;
  const broken = checkProblem(plan.subject.type, check, values, pointer, viewer);
  return new InvalidRecord([broken], { plan, pointer });
}

/** MySQL names no table, and calls every primary key alike. A counter cannot have repeated itself. */
function isAboutSubject(refusal: Refusal, plan: Plan | undefined): boolean {
  if (!plan || refusal.table) return true;
  const { type, isNew, id } = plan.subject;
  const columns = columnsOf(refusal, type);
  if (!sameColumns(columns, type.key)) return true;
  return isNew && (id !== undefined || !columns.some(({ autoIncrement }) => autoIncrement));
}

function notUnique(
  refusal: Refusal,
  type: ResourceType | undefined,
  { viewer, plan, pointer }: { viewer: Viewer; plan?: Plan; pointer: string },
) {
  const columns = type ? columnsOf(refusal, type) : [];
  if (type && columns.length === type.key.length && type.key.every((it) => columns.includes(it))) {
    return idTaken(type, pointer, plan && sentKeyPart(plan));
  }
  const known = columns.filter(({ property }) => type && fieldFor(type, property, viewer));
  if (!type || known.length === 0) {
    const detail = 'The write repeats a value or a link that must be unique.';
    return failure('not-unique', detail, pointer ? { pointer } : undefined);
  }
  const message = known.length > 1 ? 'is already taken in this combination' : 'is already taken';
  return new ApiError(
    known.map(({ property }) =>
      problemOf(type, { property, code: 'not-unique', message }, pointer, viewer),
    ),
  );
}

/** Where a new resource brought no id, the attribute that did most to make one. */
function sentKeyPart({ operation, subject: { type } }: Plan): Field | undefined {
  if (operation.kind !== 'create' || operation.subject.id !== undefined) return undefined;
  const sent = operation.input.attributes.map(([name]) => name);
  return type.attributes.findLast((it) => isKeyPart(type, it.column) && sent.includes(it.name));
}

/** A join row, or another resource that a hook changed, lacks a value or has a wrong one. */
function linkProblems(
  { table, faults }: { table: MappedTable; faults: readonly (Complaint & { column?: Column })[] },
  { steps }: Plan,
  pointer: string,
): Problem[] {
  const step = steps.find(({ association }) => association.table === table);
  return faults.map(({ column, code, message }) => {
    const name = step?.relationship.joinAttributes.find((it) => it.column === column)?.name;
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
