import type { Viewer } from '../../access/viewer.js';
import { remember } from '../../collections.js';
import { ApiError, quote, suggest } from '../../errors.js';
import type { Field, Relationship, ResourceType } from '../../schema/types.js';
import { booleans } from '../../values/parse.js';
import { CURSOR_PROFILE } from '../media-types.js';
import type { Target } from '../target.js';
import { parseFilter } from './filter.js';
import { checkLinkagePaths, narrowIncludes, parseCounts, parseInclude } from './include.js';
import { parsePage } from './page.js';
import {
  badParameter,
  keysOfList,
  type Parameter,
  parseParameters,
  splitList,
} from './parameters.js';
import { Resolver } from './paths.js';
import { parseSort } from './sort.js';
import { parseGroupings, parseStatistics } from './statistics.js';
import type { Query } from './types.js';

const FOR_RESOURCES = ['include', 'fields', 'includeSort', 'includeFilter', 'withCount'];
const FOR_COLLECTIONS = ['filter', 'sort', 'page'];
const FOR_STATISTICS = ['withStats', 'groupBy'];
/** How the parameters that take a list are written. */
const FORMS: Record<string, string> = {
  include: 'include=a,b',
  sort: 'sort=a,b',
  withCount: 'withCount=a,b',
  groupBy: 'groupBy=a,b',
  fields: 'fields[type]=a,b',
  withStats: 'withStats[attribute]=sum,avg',
};

/** What a response's primary data will be. */
export interface Primary {
  /** Undefined if there will be none. */
  readonly type: ResourceType | undefined;
  readonly isMany: boolean;
  /** Set if it is the linkage of this relationship. */
  readonly linkageOf?: Relationship;
}

export const NO_DATA: Primary = { type: undefined, isMany: false };

export function primaryOf(target: Target): Primary {
  if (!('relationship' in target))
    return { type: target.type, isMany: target.kind === 'collection' };
  const { relationship, kind } = target;
  const linkageOf = kind === 'relationship' ? relationship : undefined;
  return { type: relationship.target, isMany: relationship.toMany, linkageOf };
}

export function parseQuery(
  queryString: string,
  primary: Primary,
  viewer: Viewer,
  wantsCursors: boolean,
): Query {
  const { limits, types } = viewer.schema;
  const { isMany, linkageOf } = primary;
  const parameters = parseParameters(queryString);
  const pagesIncludes = parameters.some((it) => it.family === 'page' && isPerPath(it));
  // It holds for the pages of includes, whatever the primary data is.
  const total = pagesIncludes ? parameters.find(({ name }) => name === 'page[total]') : undefined;
  for (const parameter of parameters)
    if (parameter !== total) checkParameter(parameter, primary, viewer);
  const of = (family: string) =>
    viewer.schema.parameters.includes(family)
      ? []
      : parameters.filter((it) => it.family === family && !isPerPath(it));
  const dryRun = of('dryRun');
  // Without primary data no parameter is left that would look at the type.
  const type = primary.type ?? types.values().next().value!;
  const resolver = new Resolver(viewer, limits);

  const perPath = parameters.filter(isPerPath);
  if (linkageOf) checkLinkagePaths(linkageOf, of('include'), perPath);
  const { tree, byPath } = parseInclude(linkageOf?.owner ?? type, of('include'), resolver);
  narrowIncludes(byPath, perPath, resolver, total);

  const filter = of('filter').length > 0 ? parseFilter(type, of('filter'), resolver) : undefined;
  const isById = [filter, ...(filter?.kind === 'and' ? filter.filters : [])].some(
    (part) => part?.kind === 'ids',
  );
  const isLinkage = isMany && linkageOf !== undefined;
  const page = parsePage(of('page'), { type, limits, wantsCursors, isLinkage, isById });
  const parseOrder = () => parseSort(type, of('sort'), resolver);
  return {
    // Links, and the tags of documents that hold them, are those of the real request.
    parameters: parameters.filter((it) => !dryRun.includes(it)),
    fields: parseFieldsets(of('fields'), viewer, resolver),
    include: of('include').length > 0 ? tree : undefined,
    counted: parseCounts(linkageOf ? undefined : type, byPath, of('withCount'), resolver),
    statistics: parseStatistics(type, of('withStats'), resolver),
    groupings: parseGroupings(type, of('groupBy'), resolver),
    isDryRun: parseDryRun(dryRun),
    filter,
    sort: page.kind === 'cursor' ? asUnsupportedSort(parseOrder) : parseOrder(),
    page,
    crossed: resolver.crossed,
    namedFilters: resolver.namedFilters,
    opaqueValues: resolver.opaqueValues,
  };
}

function isPerPath({ family, keys }: Parameter): boolean {
  return family === 'page'
    ? keysOfList({ keys }).length > 1
    : family === 'includeSort' || family === 'includeFilter';
}

function checkParameter(parameter: Parameter, { type, isMany }: Primary, viewer: Viewer): void {
  const { family } = parameter;
  const { parameters: own, offers } = viewer.schema;
  if (own.includes(family) || (family === 'dryRun' && offers.dryRun)) return;
  const forCollections = [...FOR_COLLECTIONS, ...(offers.stats ? FOR_STATISTICS : [])];
  const known = [...FOR_RESOURCES, ...forCollections];
  if (!known.includes(family)) {
    const advice =
      suggest(family, [...known, ...(offers.dryRun ? ['dryRun'] : []), ...own]) || ' Leave it out.';
    const detail = `There is no parameter ${quote(family)}.${advice}`;
    throw badParameter(parameter, detail, 'unknown-parameter');
  }
  if (!type) throw badParameter(parameter, 'This request returns no resources. Leave it out.');
  if (!isMany && forCollections.includes(family) && !isPerPath(parameter)) {
    throw badParameter(parameter, `"${family}" applies only to collections. Leave it out.`);
  }
  const form = FORMS[family];
  if (form && keysOfList(parameter).length !== (form.includes('[') ? 1 : 0))
    throw badParameter(parameter, `Write it as ${form}.`);
}

/** Whatever might have been meant as a dry run must never be taken for the real write. */
function parseDryRun([parameter, another]: readonly Parameter[]): boolean {
  if (!parameter) return false;
  const flag = booleans.get(parameter.value);
  if (flag !== undefined && !another && parameter.keys.length === 0) return flag;
  throw badParameter(parameter, 'Give it once, as dryRun=true or dryRun=false.');
}

function parseFieldsets(parameters: readonly Parameter[], viewer: Viewer, resolver: Resolver) {
  const { types } = viewer.schema;
  const fieldsets = new Map<ResourceType, Set<Field>>();
  for (const parameter of parameters) {
    const name = parameter.keys[0]!;
    const type = types.get(name);
    if (!type) {
      throw badParameter(
        parameter,
        `There is no type ${quote(name)}.${suggest(name, types.keys())}`,
      );
    }
    const fieldset = remember(fieldsets, type, () => new Set());
    for (const field of splitList(parameter)) {
      // Every resource has these two anyway.
      if (field !== 'id' && field !== 'type') fieldset.add(resolver.field(type, field, parameter));
    }
  }
  return fieldsets;
}

/** Under the cursor profile, a sort that is refused has an error type of its own. */
function asUnsupportedSort<T>(parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    const links = { type: `${CURSOR_PROFILE}/unsupported-sort` };
    throw new ApiError(error.problems.map((problem) => ({ ...problem, links })));
  }
}
