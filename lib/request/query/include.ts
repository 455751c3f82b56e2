import { groupBy } from '../../collections.js';
import { quote, suggest } from '../../errors.js';
import type { Draft, Relationship, ResourceType } from '../../schema/types.js';
import { parseFilter } from './filter.js';
import { parseSize } from './page.js';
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
  const byPath = new Map<string, Node>();
  for (const parameter of parameters) {
    for (const dotted of splitList(parameter)) {
      const names = dotted.split('.');
      let siblings = tree;
      for (const [depth, relationship] of resolver
        .path(root, names, parameter, 'includable')
        .entries()) {
        const path = names.slice(0, depth + 1).join('.');
        if (!byPath.has(path)) {
          resolver.countTerm(parameter);
          const whole = { filter: undefined, sort: [], size: undefined, parameters: [] };
          byPath.set(path, { relationship, children: [], ...whole });
          siblings.push(byPath.get(path)!);
        }
        siblings = byPath.get(path)!.children;
      }
    }
  }
  return { tree, byPath };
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

/** Applies `page[path][size]`, `includeSort[path]` and `includeFilter[path]…` to their nodes. */
export function narrowIncludes(
  byPath: ReadonlyMap<string, Node>,
  parameters: readonly Parameter[],
  resolver: Resolver,
): void {
  for (const [path = '', own] of groupBy(parameters, ({ keys }) => keys[0])) {
    if (!path)
      throw badParameter(own[0]!, `Name an include path, as in ${own[0]!.family}[comments].`);
    const node = byPath.get(path);
    if (!node?.relationship.toMany) {
      const hint = node ? '' : suggest(path, byPath.keys());
      const detail = `${quote(path)} is not a to-many path of the include parameter.${hint}`;
      throw badParameter(own[0]!, detail);
    }
    const rest = own.map((parameter) => ({ ...parameter, keys: parameter.keys.slice(1) }));
    const of = (family: string) => rest.filter((parameter) => parameter.family === family);
    const [filters, sorts, pages] = [of('includeFilter'), of('includeSort'), of('page')];
    const stray =
      sorts.find((sort) => keysOfList(sort).length > 0) ??
      pages.find(({ keys }, index) => index > 0 || !/^(size|limit)$/.test(keys.join()));
    if (stray) {
      throw badParameter(stray, `Write includeSort[${path}], or page[${path}][size] once.`);
    }

    const { target } = node.relationship;
    node.filter = filters.length > 0 ? parseFilter(target, filters, resolver) : undefined;
    node.sort = parseSort(target, sorts, resolver);
    node.size = pages[0] && parseSize(pages[0], resolver.limits.maxPageSize);
    node.parameters = [
      ...filters.map(({ keys, value }) => ({ name: `filter[${keys.join('][')}]`, value })),
      ...sorts.map(({ value }) => ({ name: 'sort', value })),
    ];
  }
}
