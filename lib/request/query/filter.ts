import { groupBy, unique } from '../../collections.js';
import { quote, suggest } from '../../errors.js';
import type { Attribute, Column, Relationship, ResourceType } from '../../schema/types.js';
import { parseId } from '../../values/ids.js';
import { booleans, parseText, Unfit } from '../../values/parse.js';
import type { ColumnType, Key } from '../../values/types.js';
import { shownAs } from './converted.js';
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
  const last = names.pop()!;
  const path = resolver.path(root, names, parameter, 'filterable');
  const type = path.at(-1)?.target ?? root;
  const crossings = path.length + (resolver.find(type, last)?.kind === 'relationship' ? 1 : 0);
  resolver.checkDepth(crossings, parameter);
  resolver.countTerm(parameter, crossings);
  let filter: Filter;
  if (last === 'count' && path.at(-1)?.toMany && !resolver.find(type, last)) {
    const relationship = path.pop()!;
    const operators = [...EQUALITIES, ...COMPARISONS];
    filter = tested(COUNT, condition, operators, (test) => ({ kind: 'count', relationship, test }));
  } else {
    filter = parseLeaf(type, last, condition, resolver);
  }
  return path.reduceRight(across, filter);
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
    return negatedIf(condition, { kind: 'ids', keys: parseKeys(type, condition) });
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
  const keys = parseKeys(field.target, condition);
  return negatedIf(condition, { ...some, filter: { kind: 'ids', keys } });
}

/** Beyond an empty to-one every value is null, so what holds for a null holds there too. */
function across(filter: Filter, relationship: Relationship): Filter {
  const holdsForNull = (it: Filter): boolean =>
    it.kind === 'not' ? !holdsForNull(it.filter) : 'test' in it && it.test.operator === 'null';
  return !relationship.toMany && holdsForNull(filter)
    ? not({ kind: 'some', relationship, filter: not(filter) })
    : { kind: 'some', relationship, filter };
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
      return negatedIf(condition, { kind: 'or', filters: filters });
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

function parseKeys(type: ResourceType, condition: Condition): Key[] {
  // An explicit `eq` or `ne` is the way to name a text id that has a comma in it.
  const mayHoldComma = condition.isExplicit && type.key[0]!.kind === 'text';
  return itemsOf(condition, !mayHoldComma).map((item) => {
    const key = parseId(type.key, item.value);
    if (key) return key;
    throw badValue(item, `is not an id of type ${type.name}`);
  });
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
