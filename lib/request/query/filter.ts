import { groupBy } from '../../collections.js';
import type { ColumnType } from '../../dialects/catalog.js';
import { quote, suggest } from '../../errors.js';
import type { Column, Key, Relationship, ResourceType } from '../../schema/types.js';
import { parseId } from '../../values/ids.js';
import { booleans, parseText, Unfit } from '../../values/parse.js';
import { badParameter, keysOfList, type Parameter } from './parameters.js';
import type { Resolver } from './paths.js';
import type { Comparison, Filter, Test, TextMatch } from './types.js';

export const COUNT: ColumnType = { kind: 'integer', sqlType: 'bigint' };

const EQUALITIES = ['eq', 'ne', 'in', 'nin'];
const COMPARISONS = ['gt', 'gte', 'lt', 'lte'];
const TEXT_MATCHES = ['contains', 'startsWith', 'endsWith'];
const GROUPS = ['and', 'or', 'not'];

/** The parameters that share one path and operator, and so make one list of values. */
interface Condition {
  readonly parameter: Parameter;
  readonly operator: string;
  readonly isExplicit: boolean;
  readonly texts: readonly string[];
}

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
  resolver.countTerm(parameter);
  const [explicit, ...excess] = keysOfList(withKeys(parameter, 1));
  if (excess.length > 0) {
    throw badParameter(parameter, 'Write filter[path.to.field][operator], with dots in the path.');
  }
  const texts = list.map(({ value }) => value);
  const condition = { parameter, operator: explicit ?? 'eq', isExplicit: !!explicit, texts };

  const names = dotted.split('.');
  const last = names.pop()!;
  const path = resolver.path(root, names, parameter, 'filterable');
  const type = path.at(-1)?.target ?? root;
  let filter: Filter;
  if (last === 'count' && path.at(-1)?.toMany && !resolver.find(type, last)) {
    const relationship = path.pop()!;
    const operators = [...EQUALITIES, ...COMPARISONS];
    filter = tested(COUNT, condition, operators, (test) => ({ kind: 'count', relationship, test }));
  } else {
    filter = parseLeaf(type, last, condition, resolver, path.length);
  }
  return path.reduceRight(across, filter);
}

function parseLeaf(
  type: ResourceType,
  name: string,
  condition: Condition,
  resolver: Resolver,
  depth: number,
): Filter {
  const { parameter, texts } = condition;
  if (name === 'id') {
    const isOrdered = type.key.length === 1 && !EQUALITIES.includes(condition.operator);
    if (isOrdered) return columnFilter(type.key[0]!, condition);
    checkOperator(condition, EQUALITIES);
    return negatedIf(condition, { kind: 'ids', keys: parseKeys(type, condition) });
  }
  const named = Object.keys(type.options.filters ?? {});
  if (named.includes(name)) {
    checkOperator(condition, ['eq']);
    const filter = { kind: 'named', type, name, value: onlyValue(condition) } as const;
    if (texts[0]!.includes('\0')) throw badParameter(parameter, 'It must not contain U+0000.');
    resolver.namedFilters.push(filter);
    return filter;
  }
  const field = resolver.field(type, name, parameter, 'filterable', ['id', ...named, ...GROUPS]);
  if (field.kind === 'attribute') return columnFilter(field.column!, condition);

  resolver.checkDepth(depth + 1, parameter);
  resolver.crossed.add(field);
  checkOperator(condition, [...EQUALITIES, 'exists', 'null'], ` Join a path with dots.`);
  const some = { kind: 'some', relationship: field } as const;
  if (!EQUALITIES.includes(condition.operator)) {
    return parseFlag(condition) === (condition.operator === 'exists') ? some : not(some);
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

function columnFilter(column: Column, condition: Condition): Filter {
  const filterOf = (test: Test): Filter => ({ kind: 'column', column, test });
  return tested(column, condition, operatorsFor(column), filterOf);
}

function tested(
  type: ColumnType,
  condition: Condition,
  operators: readonly string[],
  filterOf: (test: Test) => Filter,
): Filter {
  checkOperator(condition, operators);
  const { operator, parameter } = condition;
  const parse = (text: string, as = type) => {
    const value = parseText(as, text);
    if (!(value instanceof Unfit)) return value;
    throw badParameter(parameter, `The value ${quote(text)} ${value.message}.`);
  };
  if (operator === 'null') {
    return parseFlag(condition) ? filterOf({ operator }) : not(filterOf({ operator }));
  }
  if (TEXT_MATCHES.includes(operator)) {
    const value = parse(onlyValue(condition), { kind: 'text', sqlType: 'text' }) as string;
    return filterOf({ operator: operator as TextMatch, value });
  }
  if (COMPARISONS.includes(operator)) {
    return filterOf({ operator: operator as Comparison, value: parse(onlyValue(condition)) });
  }
  const isText = type.kind === 'text' || type.kind === 'unknown';
  const values = itemsOf(condition, !isText).map((text) => parse(text));
  return negatedIf(condition, filterOf({ operator: 'in', values }));
}

function parseKeys(type: ResourceType, condition: Condition): Key[] {
  // An explicit `eq` or `ne` is the way to name a text id that has a comma in it.
  const mayHoldComma = condition.isExplicit && type.key[0]!.kind === 'text';
  return itemsOf(condition, !mayHoldComma).map((id) => {
    const key = parseId(type.key, id);
    if (key) return key;
    throw badParameter(condition.parameter, `${quote(id)} is not an id of type ${type.name}.`);
  });
}

function itemsOf({ operator, texts }: Condition, splitsAtCommas: boolean): readonly string[] {
  const isList = splitsAtCommas || operator === 'in' || operator === 'nin';
  return isList ? texts.flatMap((text) => text.split(',')) : texts;
}

function negatedIf({ operator }: Condition, filter: Filter): Filter {
  return operator === 'ne' || operator === 'nin' ? not(filter) : filter;
}

function checkOperator(
  { operator, parameter }: Condition,
  operators: readonly string[],
  hint = '',
) {
  if (operators.includes(operator)) return;
  const detail = `The operator ${quote(operator)} does not apply here. Use ${operators.join(', ')}.`;
  throw badParameter(parameter, detail + (suggest(operator, operators) || hint));
}

function onlyValue({ texts, parameter }: Condition): string {
  if (texts.length === 1) return texts[0]!;
  throw badParameter(
    parameter,
    'It takes one value. Combine several with filter[and] or filter[or].',
  );
}

function parseFlag(condition: Condition): boolean {
  const flag = booleans.get(onlyValue(condition));
  if (flag !== undefined) return flag;
  throw badParameter(condition.parameter, 'The value must be true or false.');
}
