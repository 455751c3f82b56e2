import { groupBy, unique } from '../../collections.js';
import { quote, suggest } from '../../errors.js';
import type { Attribute, Column, Relationship, ResourceType } from '../../schema/types.js';
import { isMixed, variantsOf } from '../../schema/variants.js';
import type { ColumnKind } from '../../values/types.js';
import { shownAs } from './converted.js';
import { typeFilter } from './mixed.js';
import { badParameter, type Parameter, splitList } from './parameters.js';
import type { Resolver } from './paths.js';
import type { Aggregate, Grouping, Period, Statistic } from './types.js';

const NUMBERS: readonly ColumnKind[] = ['integer', 'decimal', 'float'];
const ORDERED: readonly ColumnKind[] = [...NUMBERS, 'text', 'date', 'time', 'datetime'];
const KINDS: Record<Aggregate, readonly ColumnKind[]> = {
  sum: NUMBERS,
  avg: NUMBERS,
  min: ORDERED,
  max: ORDERED,
};
const AGGREGATES = Object.keys(KINDS) as Aggregate[];
export const PERIODS: readonly Period[] = ['year', 'month', 'day'];

/** What can be asked of an attribute. One that its model shows as another type has no statistics. */
export function aggregatesOf({ column, conversion, sortable }: Attribute): Aggregate[] {
  if (!column || !sortable || conversion) return [];
  // SQLite gives no type to an expression in a view.
  if (column.kind === 'unknown' && column.isComputed) return AGGREGATES;
  return AGGREGATES.filter((it) => KINDS[it].includes(column.kind));
}

export function hasPeriods({ kind }: Column): boolean {
  return kind === 'date' || kind === 'datetime';
}

export function parseStatistics(
  type: ResourceType,
  parameters: readonly Parameter[],
  resolver: Resolver,
): Statistic[] {
  return [...groupBy(parameters, ({ keys }) => keys[0] ?? '')].map(([name, own]) => {
    const [first] = own as [Parameter];
    const field = resolver.field(type, name, first, 'sortable');
    if (field.kind !== 'attribute')
      throw badParameter(first, `"${name}" is a relationship. Count it with withCount=${name}.`);
    resolver.countTerm(first);
    const offered = aggregatesOf(field);
    const asked = unique(own.flatMap(({ value }) => value.split(',')));
    const stray = asked.find((word) => !offered.some((it) => it === word));
    if (stray === undefined)
      return { name, column: field.column!, aggregates: asked as Aggregate[] };
    const choice = offered.length > 0 ? `Ask for ${offered.join(', ')}.` : 'It has no statistics.';
    throw badParameter(
      first,
      `"${name}" has no ${quote(stray)}.${suggest(stray, offered) || ` ${choice}`}`,
    );
  });
}

export function parseGroupings(
  type: ResourceType,
  parameters: readonly Parameter[],
  resolver: Resolver,
): Grouping[] {
  return parameters.flatMap((parameter) =>
    unique(splitList(parameter)).map((name) => {
      const grouping = follow(type, name.split('.'), { name, path: [], parameter }, resolver);
      resolver.countTerm(parameter, grouping.path.length);
      return grouping;
    }),
  );
}

/** A dotted name, and the to-ones of it that have been followed. */
interface Walk {
  readonly name: string;
  readonly path: readonly Relationship[];
  readonly parameter: Parameter;
}

function follow(
  type: ResourceType,
  steps: readonly string[],
  walk: Walk,
  resolver: Resolver,
): Grouping {
  const { name, path, parameter } = walk;
  const refuse = (detail: string) => badParameter(parameter, detail);
  const [step = 'id', ...rest] = steps;
  resolver.checkDepth(path.length, parameter);
  if (step === 'type' && rest.length === 0 && isMixed(type)) {
    // A base comes after its subtypes, whose rows its filter would take too.
    const labels = variantsOf(type)
      .toSorted((left, right) => Number(!left.base) - Number(!right.base))
      .map(({ name: label }) => ({
        label,
        filter: typeFilter(type, { ...parameter, value: label }),
      }));
    return { name, path, kind: 'label', labels };
  }
  if (type.union) throw refuse(`${quote(name)} leads to several types. Group by their "type".`);
  if (step === 'id' && rest.length === 0) {
    const [column, another] = type.key;
    if (!column || another)
      throw refuse(`The id of ${type.name} has several parts. Group by those.`);
    return { name, path, kind: 'id', column };
  }

  const field = resolver.field(type, step, parameter, 'sortable', ['id']);
  if (field.kind === 'attribute') return byAttribute(field, rest, walk);
  if (field.toMany) throw refuse(`"${step}" has many values. Group by attributes and to-ones.`);
  resolver.crossed.add(field);
  return follow(field.target, rest, { ...walk, path: [...path, field] }, resolver);
}

function byAttribute(
  field: Attribute,
  rest: readonly string[],
  { name, path, parameter }: Walk,
): Grouping {
  const column = field.column!;
  if (rest.length > 0) {
    const period = PERIODS.find((it) => it === rest.join('.'));
    if (period && hasPeriods(column)) return { name, path, kind: 'period', column, period };
    const advice = hasPeriods(column)
      ? `Follow it with ${PERIODS.join(', ')} or nothing.`
      : 'Nothing can follow it.';
    throw badParameter(parameter, `"${field.name}" is an attribute. ${advice}`);
  }
  const { conversion } = field;
  const shown = conversion ? [...conversion.pairs.map((it) => it.shown), conversion.ofOthers] : [];
  const labels = unique(shown).flatMap((label) => {
    const filter =
      conversion && label != null && shownAs(column, conversion, String(label as string));
    return filter ? { label, filter } : [];
  });
  return labels.length > 0
    ? { name, path, kind: 'label', labels }
    : { name, path, kind: 'value', column };
}
