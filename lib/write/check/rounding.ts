import { groupBy } from '../../collections.js';
import { fieldProblem, pointerTo, type Problem, throwAll } from '../../errors.js';
import { areReadable } from '../../read/opaque-values.js';
import type { Column } from '../../schema/types.js';
import { sql } from '../../sql/fragments.js';
import { Projection } from '../../sql/projection.js';
import type { ColumnType, Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { invalid, problemOf } from '../faults.js';
import { madeBy, type Plan } from '../plan/plan.js';

interface Given {
  readonly column: Column;
  readonly value: Value | undefined;
  readonly blame: (message: string) => Problem;
}

const PLACE: ColumnType = { kind: 'integer', sqlType: 'integer' };

const rounds = (column: Column) => (column.element ?? column).rounding !== undefined;

/** Only the database can read an interval, and so tell whether its column would round it. */
export function nothingIsRounded(context: WriteContext, plan: Plan): Promise<void> | undefined {
  const given = [...attributesOf(context, plan), ...joinAttributesOf(plan)].filter(
    ({ value }) => value != null,
  );
  return given.length > 0 ? refuseRounded(context, given) : undefined;
}

function attributesOf({ viewer }: WriteContext, { operation, subject, values }: Plan): Given[] {
  if (!('input' in operation)) return [];
  return subject.type.columns.filter(rounds).map((column) => ({
    column,
    value: values[column.property] as Value | undefined,
    blame: (message) => {
      const fault = { property: column.property, ...invalid(message) };
      return problemOf(subject.type, fault, operation.input.pointer, viewer);
    },
  }));
}

function joinAttributesOf({ steps }: Plan): Given[] {
  return steps.flatMap((step) =>
    step.relationship.joinAttributes
      .filter(({ column }) => rounds(column))
      .flatMap(({ name, column }) =>
        madeBy(step).map(({ properties, pointer = step.pointer }) => ({
          column,
          value: properties?.[column.property],
          blame: (message: string) =>
            fieldProblem('invalid-value', name, message, pointerTo(`${pointer}/meta`, name)),
        })),
      ),
  );
}

async function refuseRounded(context: WriteContext, given: readonly Given[]): Promise<void> {
  const { session, dialect } = context;
  for (const [column, alike] of groupBy(given, (it) => it.column)) {
    const type = column.element ?? column;
    const items = alike.flatMap(({ value }, at) =>
      ([value] as unknown[]).flat(Infinity).map((item) => [item as Value, at] as const),
    );
    // The write itself will fail on a value that is none, and name it.
    const undo = await session.savepoint();
    const values = items.map(([item]) => item);
    if (!(await areReadable(context, type, values))) {
      await undo();
      return;
    }

    const projection = new Projection(dialect);
    projection.add(PLACE, sql`c1`);
    const isRounded = sql`${dialect.rounded?.(type, sql`c0`) ?? sql`c0`} <> c0`;
    const listed = sql`from (${dialect.values([type, PLACE], items)}) as listed where ${isRounded}`;
    const found = new Set((await session.select(projection, listed)).map(([at]) => at));
    throwAll(
      alike
        .filter((_, at) => found.has(at))
        .map(({ blame }) => blame('is more precise than its column, which would round it')),
    );
  }
}
