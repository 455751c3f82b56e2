import { groupBy, unique } from '../../collections.js';
import { quote, suggest } from '../../errors.js';
import type { Attribute, Column, Relationship, ResourceType } from '../../schema/types.js';
import { isMixed } from '../../schema/variants.js';
import { parseId } from '../../values/ids.js';
import { booleans, parseText, Unfit } from '../../values/parse.js';
import type { ColumnType } from '../../values/types.js';
import { shownAs } from './converted.js';
import { inAnyChoice, typeFilter } from './mixed.js';
import { badParameter, keysOfList, type Parameter } from './parameters.js';
import type { Resolver } from './paths.js';
import type { Comparison, Filter, Test, TextMatch } from './types.js';

export const COUNT: ColumnType = { kind: 'integer', sqlType: 'bigint' };

const EQUALITIES = ['eq', 'ne', 'in', 'nin'];
const COMPARISONS = ['gt', 'gte', 'lt', 'lte'];
const TEXT_MATCHES = ['contains', 'startsWith', 'endsWith'];
const RELATIONSHIP_OPERATORS = [...EQUALITIES, 'exists', 'null'];
const GROUPS = ['and', 'or', 'not'];

/** The parameters that share one path and operator, and so make one list of values. */
interface Condition {
  readonly parameter: Parameter;
  readonly operator: string;
  readonly isExplicit: boolean;
  readonly items: readonly Item[];
}

/** One value, and the parameter that brought it. */
type Item = Pick<Parameter, 'name' | 'value'>;

const not = (filter: Filter): Filter =>
  filter.kind === 'not' ? filter.filter : { kind: 'not', filter };

const withKeys = (parameter: Parameter, from: number): Parameter => ({
  ...parameter,
  keys: parameter.keys.slice(from),
});

/** All the parameters must hold. Their keys start at a field or a group. */
export function parseFilter(
  type: ResourceType,
  parameters: readonly Parameter[],
  resolver: Resolver,
  depth = 0,
): Filter {
  const filters = [...groupBy(parameters, ({ keys }) => keys[0])].flatMap(([name, members]) => {
    const [first] = members as [Parameter];
    if (!name) throw badParameter(first, 'Name a field, as in filter[title]=value.');
    if (!GROUPS.includes(name) || resolver.find(type, name)) {
      const lists = groupBy(members, (member) => keysOfList(withKeys(member, 1)).join(']['));
      return [...lists.values()].map((list) => parseCondition(type, name, list, resolver));
    }
    resolver.checkDepth(depth + 1, first);
    const parseGroup = (group: Parameter[], from: number) =>
      parseFilter(
        type,
        group.map((member) => withKeys(member, from)),
        resolver,
        depth + 1,
      );
    if (name === 'not') return not(parseGroup(members, 1));
    const stray = members.find(({ keys }) => !/^\d+$/.test(keys[1] ?? ''));
    if (stray) throw badParameter(stray, `Number the parts, as in filter[${name}][0][title]=x.`);
    const parts = [...groupBy(members, ({ keys }) => keys[1]).values()];
    return { kind: name as 'and' | 'or', filters: parts.map((part) => parseGroup(part, 2)) };
  });
  return filters.length === 1 ? filters[0]! : { kind: 'and', filters };
}

function parseCondition(
  root: ResourceType,
  dotted: string,
  list: readonly Parameter[],
  resolver: Resolver,
): Filter {
  const [parameter] = list as [Parameter];
  const [explicit, ...excess] = keysOfList(withKeys(parameter, 1));
  if (excess.length > 0) {
    throw badParameter(parameter, 'Write filter[path.to.field][operator], with dots in the path.');
  }
  const condition = { parameter, operator: explicit ?? 'eq', isExplicit: !!explicit, items: list };

  const names = dotted.split('.');
  resolver.checkDepth(names.length - 1, parameter);
  return parseAlong(root, names, condition, resolver);
}

/** `crossed` counts the relationships that have led to `type`. */
function parseAlong(
  type: ResourceType,
  names: readonly string[],
  condition: Condition,
  resolver: Resolver,
  crossed = 0,
): Filter {
  const { parameter } = condition;
  const [name = '', ...rest] = names;
  if (type.union && (rest.length > 0 || (name !== 'id' && name !== 'type')))
    return inAnyChoice(type.union, (target) =>
      parseAlong(target, names, condition, resolver, crossed),
    );
  if (rest.length === 0) {
    const crossings = crossed + (resolver.find(type, name)?.kind === 'relationship' ? 1 : 0);
    resolver.checkDepth(crossings, parameter);
    resolver.countTerm(parameter, crossings);
    return parseLeaf(type, name, condition, resolver);
  }
  const relationship = resolver.relationship(type, name, parameter, 'filterable');
  const { toMany, target } = relationship;
  if (!toMany || rest.join() !== 'count' || resolver.find(target, 'count'))
    return across(parseAlong(target, rest, condition, resolver, crossed + 1), relationship);
  resolver.countTerm(parameter, crossed + 1);
  const operators = [...EQUALITIES, ...COMPARISONS];
  return tested(COUNT, condition, operators, (test) => ({ kind: 'count', relationship, test }));
}

function parseLeaf(
  type: ResourceType,
  name: string,
  condition: Condition,
  resolver: Resolver,
): Filter {
  const { parameter, operator } = condition;
  if (name === 'id') {
    const isOrdered = type.key.length === 1 && !EQUALITIES.includes(operator);
    if (isOrdered) return columnFilter(type.key[0]!, condition, resolver);
    checkOperator(condition, EQUALITIES);
    return negatedIf(condition, idsFilter(type, condition));
  }
  if (name === 'type' && isMixed(type)) {
    checkOperator(condition, EQUALITIES);
    const filters = itemsOf(condition, true).map((item) => typeFilter(type, item));
    return negatedIf(condition, { kind: 'or', filters });
  }
  const named = Object.keys(type.options.filters ?? {});
  if (named.includes(name)) {
    checkOperator(condition, ['eq']);
    const filter = { kind: 'named', type, name, value: onlyItem(condition).value } as const;
    if (filter.value.includes('\0')) throw badParameter(parameter, 'It must not contain U+0000.');
    resolver.namedFilters.push(filter);
    return filter;
  }
  const field = resolver.field(type, name, parameter, 'filterable', ['id', ...named, ...GROUPS]);
  if (field.kind === 'attribute') return attributeFilter(field, condition, resolver);

  resolver.crossed.add(field);
  const isNested = operator === 'id' || resolver.find(field.target, operator);
  if (isNested && !RELATIONSHIP_OPERATORS.includes(operator)) {
    const dotted = `${parameter.keys[0]}.${operator}`;
    throw badParameter(parameter, `Join a path with dots, as in filter[${dotted}].`);
  }
  checkOperator(condition, RELATIONSHIP_OPERATORS);
  const some = { kind: 'some', relationship: field } as const;
  if (!EQUALITIES.includes(operator)) {
    return parseFlag(condition) === (operator === 'exists') ? some : not(some);
  }
  return negatedIf(condition, { ...some, filter: idsFilter(field.target, condition) });
}

/** Beyond an empty to-one every value is null, so what holds for a null holds there too. */
function across(filter: Filter, relationship: Relationship): Filter {
  return !relationship.toMany && holdsForNull(filter)
    ? not({ kind: 'some', relationship, filter: not(filter) })
    : { kind: 'some', relationship, filter };
}

function holdsForNull(filter: Filter): boolean {
  if (filter.kind === 'not') return !holdsForNull(filter.filter);
  if (filter.kind === 'or') return filter.filters.some(holdsForNull);
  // The step from a union to one of its types is no relationship that could be empty.
  if (filter.kind === 'some')
    return Boolean(filter.relationship.owner.union && filter.filter && holdsForNull(filter.filter));
  return 'test' in filter && filter.test.operator === 'null';
}

export function operatorsFor({ kind }: ColumnType): string[] {
  if (kind === 'json' || kind === 'array') return ['null'];
  if (kind === 'binary') return [...EQUALITIES, 'null'];
  const isText = kind === 'text' || kind === 'unknown';
  return [...EQUALITIES, ...COMPARISONS, ...(isText ? TEXT_MATCHES : []), 'null'];
}

/** Values may be written as the model shows them. */
function attributeFilter(attribute: Attribute, condition: Condition, resolver: Resolver): Filter {
  const [column, { conversion }] = [attribute.column!, attribute];
  if (conversion && EQUALITIES.includes(condition.operator)) {
    const filters = unique(itemsOf(condition, true).map(({ value }) => value)).map((text) =>
      shownAs(column, conversion, text),
    );
    if (filters.every((it) => it !== undefined))
      return negatedIf(condition, { kind: 'or', filters });
  }
  return columnFilter(column, condition, resolver);
}

function columnFilter(column: Column, condition: Condition, resolver: Resolver): Filter {
  const filterOf = (test: Test): Filter => {
    if (column.isOpaque && test.operator !== 'null' && !TEXT_MATCHES.includes(test.operator)) {
      const values = test.operator === 'in' ? test.values : [test.value];
      resolver.opaqueValues.push({ parameter: condition.parameter, type: column, values });
    }
    return { kind: 'column', column, test };
  };
  return tested(column, condition, operatorsFor(column), filterOf);
}

function tested(
  type: ColumnType,
  condition: Condition,
  operators: readonly string[],
  filterOf: (test: Test) => Filter,
): Filter {
  checkOperator(condition, operators);
  const { operator } = condition;
  const parse = (item: Item, as = type) => {
    const value = parseText(as, item.value);
    if (!(value instanceof Unfit)) return value;
    throw badValue(item, value.message);
  };
  if (operator === 'null') {
    return parseFlag(condition) ? filterOf({ operator }) : not(filterOf({ operator }));
  }
  if (TEXT_MATCHES.includes(operator)) {
    const value = parse(onlyItem(condition), { kind: 'text', sqlType: 'text' }) as string;
    return filterOf({ operator: operator as TextMatch, value });
  }
  if (COMPARISONS.includes(operator)) {
    return filterOf({ operator: operator as Comparison, value: parse(onlyItem(condition)) });
  }
  const isText = type.kind === 'text' || type.kind === 'unknown';
  const values = itemsOf(condition, !isText).map((item) => parse(item));
  return negatedIf(condition, filterOf({ operator: 'in', values }));
}

function idsFilter(type: ResourceType, condition: Condition): Filter {
  const types = type.union?.choices.map(({ target }) => target) ?? [type];
  // An explicit `eq` or `ne` is the way to name a text id that has a comma in it.
  const mayHoldComma = condition.isExplicit && types.some(({ key }) => key[0]!.kind === 'text');
  const items = itemsOf(condition, !mayHoldComma);
  const stray = items.find(({ value }) => types.every(({ key }) => !parseId(key, value)));
  if (stray)
    throw badValue(stray, `is not an id of type ${types.map(({ name }) => name).join(' or ')}`);
  const among = ({ key }: ResourceType): Filter => ({
    kind: 'ids',
    keys: items.map(({ value }) => parseId(key, value)).filter((it) => it !== undefined),
  });
  return type.union ? inAnyChoice(type.union, among) : among(type);
}

function badValue(item: Item, complaint: string) {
  let detail = `The value ${quote(item.value)} ${complaint}.`;
  if (item.value === 'null') detail += ' To find nulls, write filter[field][null]=true.';
  if (/:[\d.]+ \d\d(:?\d\d)?$/.test(item.value)) detail += ' In a URL, write + as %2B.';
  return badParameter(item, detail);
}

function itemsOf({ operator, items }: Condition, splitsAtCommas: boolean): readonly Item[] {
  const isList = splitsAtCommas || operator === 'in' || operator === 'nin';
  if (!isList) return items;
  return items.flatMap(({ name, value }) =>
    value.split(',').map((part) => ({ name, value: part })),
  );
}

function negatedIf({ operator }: Condition, filter: Filter): Filter {
  return operator === 'ne' || operator === 'nin' ? not(filter) : filter;
}

function checkOperator({ operator, parameter }: Condition, operators: readonly string[]) {
  if (operators.includes(operator)) return;
  const detail = `The operator ${quote(operator)} does not apply here. Use ${operators.join(', ')}.`;
  throw badParameter(parameter, detail + suggest(operator, operators));
}

function onlyItem({ items, parameter }: Condition): Item {
  if (items.length === 1) return items[0]!;
  throw badParameter(
    parameter,
    'It takes one value. Combine several with filter[and] or filter[or].',
  );
}

function parseFlag(condition: Condition): boolean {
  const flag = booleans.get(onlyItem(condition).value);
  if (flag !== undefined) return flag;
  throw badParameter(condition.parameter, 'The value must be true or false.');
}
