import { groupBy, remember, unique } from '../../collections.js';
import { quote, suggest } from '../../errors.js';
import type { Draft, Relationship, ResourceType } from '../../schema/types.js';
import { variantsOf } from '../../schema/variants.js';
import { parseFilter } from './filter.js';
import { parseSize, parseTotal } from './page.js';
import { badParameter, keysOfList, type Parameter, splitList } from './parameters.js';
import type { Resolver } from './paths.js';
import { parseSort } from './sort.js';
import type { Include } from './types.js';

type Node = Draft<Include> & { children: Include[] };

/** Merges the paths into a tree. `byPath` finds its nodes by their dotted names. */
export function parseInclude(
  root: ResourceType,
  parameters: readonly Parameter[],
  resolver: Resolver,
) {
  const tree: Include[] = [];
  const byPath = new Map<string, Node[]>();
  for (const parameter of parameters) {
    for (const dotted of splitList(parameter)) {
      const names = dotted.split('.');
      resolver.checkDepth(names.length, parameter);
      let level = [{ type: root, siblings: tree }];
      for (const [depth, name] of names.entries()) {
        const nodes = remember(byPath, names.slice(0, depth + 1).join('.'), () =>
          branch(level, name, parameter, resolver),
        );
        level = nodes.map(({ relationship, children }) => ({
          type: relationship.target,
          siblings: children,
        }));
      }
    }
  }
  return { tree, byPath };
}

/** Among several types, a path goes on from those that have its next step. */
function branch(
  level: readonly { type: ResourceType; siblings: Include[] }[],
  name: string,
  parameter: Parameter,
  resolver: Resolver,
): Node[] {
  const isWanted = typesWith(level, (type) => {
    const field = resolver.find(type, name);
    return field?.kind === 'relationship' && field.includable;
  });
  return level.flatMap(({ type, siblings }) => {
    const found = variantsOf(type)
      .filter(isWanted)
      .map((it) => resolver.relationship(it, name, parameter, 'includable'));
    return unique(found).map((relationship) => {
      resolver.countTerm(parameter);
      const node = {
        relationship,
        children: [],
        counted: [],
        filter: undefined,
        sort: [],
        size: undefined,
        parameters: [],
      };
      siblings.push(node);
      return node;
    });
  });
}

/** Gives the include paths their counts, and returns those of the primary data. */
export function parseCounts(
  root: ResourceType | undefined,
  byPath: ReadonlyMap<string, readonly Node[]>,
  parameters: readonly Parameter[],
  resolver: Resolver,
): readonly Relationship[] {
  const primary = { counted: [] as readonly Relationship[] };
  for (const parameter of parameters) {
    for (const dotted of splitList(parameter)) {
      const [, path, name = ''] = /^(?:(.*)\.)?(.*)$/s.exec(dotted) ?? [];
      const places =
        path === undefined
          ? root && [{ type: root, node: primary }]
          : byPath.get(path)?.map((node) => ({ type: node.relationship.target, node }));
      if (!places) {
        const detail =
          path === undefined
            ? 'Here the totals are those of included resources. Name a path, as in comments.likes.'
            : `To count ${quote(dotted)}, add ${quote(path)} to the include parameter.`;
        throw badParameter(parameter, detail);
      }
      const isWanted = typesWith(places, (type) => resolver.find(type, name) !== undefined);
      for (const { type, node } of places) {
        const found = variantsOf(type)
          .filter(isWanted)
          .map((it) => toManyOf(it, name, parameter, resolver));
        node.counted = unique([...node.counted, ...found]);
      }
    }
  }
  return primary.counted;
}

function toManyOf(type: ResourceType, name: string, parameter: Parameter, resolver: Resolver) {
  const relationship = resolver.relationship(type, name, parameter);
  if (!relationship.toMany)
    throw badParameter(parameter, `"${name}" is a to-one relationship, which has no total.`);
  resolver.countTerm(parameter);
  return relationship;
}

/** Picks the types that have a step. If none has it, the first says what is wrong. */
function typesWith(level: readonly { type: ResourceType }[], has: (type: ResourceType) => boolean) {
  const all = level.flatMap(({ type }) => variantsOf(type));
  return all.some(has) ? has : (type: ResourceType) => type === all[0];
}

/** On a relationship URL paths start at the parent, and their first step is the primary data. */
export function checkLinkagePaths(
  { name }: Relationship,
  includes: readonly Parameter[],
  perPath: readonly Parameter[],
): void {
  const stray = includes.find((it) => splitList(it).some((path) => path.split('.')[0] !== name));
  if (stray) throw badParameter(stray, `Here each path must start with "${name}".`);
  const narrowing = perPath.find(({ keys }) => keys[0] === name);
  if (narrowing) {
    throw badParameter(narrowing, `"${name}" is the primary data here. Use filter, sort and page.`);
  }
}

/** Applies `page[path][…]`, `includeSort[path]` and `includeFilter[path]…` to their nodes. */
export function narrowIncludes(
  byPath: ReadonlyMap<string, readonly Node[]>,
  parameters: readonly Parameter[],
  resolver: Resolver,
  overallTotal: Parameter | undefined,
): void {
  for (const [path = '', own] of groupBy(parameters, ({ keys }) => keys[0])) {
    if (!path)
      throw badParameter(own[0]!, `Name an include path, as in ${own[0]!.family}[comments].`);
    const nodes = byPath.get(path)?.filter(({ relationship }) => relationship.toMany);
    if (!nodes?.length) {
      const hint = nodes ? '' : suggest(path, byPath.keys());
      const detail = `${quote(path)} is not a to-many path of the include parameter.${hint}`;
      throw badParameter(own[0]!, detail);
    }
    const rest = own.map((parameter) => ({ ...parameter, keys: parameter.keys.slice(1) }));
    const of = (family: string) => rest.filter((parameter) => parameter.family === family);
    const [filters, sorts, pages] = [of('includeFilter'), of('includeSort'), of('page')];
    const size = pages.find(({ keys }) => /^(size|limit)$/.test(keys.join()));
    const ownTotal = pages.find(({ keys }) => keys.join() === 'total');
    const stray =
      sorts.find((sort) => keysOfList(sort).length > 0) ??
      pages.find((page) => page !== size && page !== ownTotal);
    if (stray) {
      const detail = `Write includeSort[${path}], or page[${path}][size] and page[${path}][total] once each.`;
      throw badParameter(stray, detail);
    }
    // A list that is not paged has its total for free.
    const total = ownTotal ?? (size && overallTotal);

    for (const node of nodes) {
      const { target } = node.relationship;
      node.filter = filters.length > 0 ? parseFilter(target, filters, resolver) : undefined;
      node.sort = parseSort(target, sorts, resolver);
      node.size = size && parseSize(size, resolver.limits.maxPageSize);
      node.skipsTotal = total ? !parseTotal(total) : size && target.options.total === false;
      node.parameters = [
        ...filters.map(({ keys, value }) => ({ name: `filter[${keys.join('][')}]`, value })),
        ...sorts.map(({ value }) => ({ name: 'sort', value })),
        ...(total ? [{ name: 'page[total]', value: total.value }] : []),
      ];
    }
  }
}
