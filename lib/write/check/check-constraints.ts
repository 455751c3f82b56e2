import type { Viewer } from '../../access/viewer.js';
import type { Session } from '../../database/session.js';
import type { Check } from '../../dialects/catalog.js';
import { ApiError, type Problem } from '../../errors.js';
import type { Column, ResourceType } from '../../schema/types.js';
import { join, sql, verbatim } from '../../sql/fragments.js';
import { Projection } from '../../sql/projection.js';
import type { Value } from '../../values/types.js';
import { fieldFor, invalid, problemOf, withoutRepeats } from '../faults.js';
import type { Properties } from '../load/stored-row.js';
import { ownKeys } from '../plan/own-keys.js';
import type { Plan } from '../plan/plan.js';

interface Attempt {
  readonly plan: Plan;
  readonly pointer: string;
}

/**
 * A 422 that may not have found everything: a database reports one broken CHECK at a time, and
 * none of a row that never reached it. Asking for the rest costs a valid write nothing.
 */
export class InvalidRecord extends ApiError {
  constructor(
    problems: readonly Problem[],
    private readonly attempt: Attempt,
  ) {
    super(problems);
  }

  get hasChecks(): boolean {
    const { catalog, traits } = this.attempt.plan.subject.type;
    return catalog.checks.length > 0 && !traits.hooksWrites;
  }

  /** To be called after the rollback, since a failed transaction answers no questions. */
  async withChecks(session: Session, viewer: Viewer): Promise<ApiError> {
    const { plan, pointer } = this.attempt;
    const { type, isNew } = plan.subject;
    const given: Properties = { ...ownKeys(plan), ...plan.values };
    const valueOf = (column: Column) => {
      if (Object.hasOwn(given, column.property)) return given[column.property] as Value;
      if (plan.findings.invalid.has(column.property) || column.generated) return undefined;
      if (!isNew) return plan.subject.valueIn(column);
      return column.nullable && !column.hasDefault ? null : undefined;
    };
    const known = type.columns.filter((column) => valueOf(column) !== undefined);
    const checks = type.catalog.checks.filter(({ columns }) =>
      columns.every((name) => known.some((column) => column.name === name)),
    );
    if (checks.length === 0 || known.length === 0) return this;

    const projection = new Projection(session.dialect);
    for (const { expression } of checks) projection.addTest(sql`not (${verbatim(expression)})`);
    const row = known.map(
      (it) => sql`${session.dialect.bind(it, valueOf(it) ?? null)} as ${it.quoted}`,
    );
    const [broken = []] = await session.select(
      projection,
      sql`from (select ${join(row)}) as ${type.alias}`,
    );
    const found = checks
      .filter((_, index) => broken[index])
      .map((check) => checkProblem(type, check, given, pointer, viewer));
    return new ApiError(withoutRepeats([...this.problems, ...found]));
  }
}

/** Points at the check's column that the request set, if it set one. */
export function checkProblem(
  type: ResourceType,
  check: Check | undefined,
  given: Properties,
  pointer: string,
  viewer: Viewer,
): Problem {
  const columns = type.columns.filter(({ name }) => check?.columns.includes(name));
  const known = columns.filter(({ property }) => fieldFor(type, property, viewer));
  const { property = '' } = known.find((it) => Object.hasOwn(given, it.property)) ?? known[0] ?? {};
  // The expression is for the client only if it speaks of nothing but the client's fields.
  const rule =
    check && known.length === columns.length ? `the check ${check.expression}` : 'a check';
  return problemOf(type, { property, ...invalid(`must satisfy ${rule}`) }, pointer, viewer);
}
