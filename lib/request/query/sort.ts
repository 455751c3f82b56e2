import type { ResourceType, SortKey } from '../../schema/types.js';
import { badParameter, type Parameter, splitList } from './parameters.js';
import type { Resolver } from './paths.js';

export function parseSort(
  root: ResourceType,
  parameters: readonly Parameter[],
  resolver: Resolver,
): SortKey[] {
  return parameters.flatMap((parameter) =>
    splitList(parameter).flatMap((term) => parseTerm(root, term, parameter, resolver)),
  );
}

function parseTerm(
  root: ResourceType,
  term: string,
  parameter: Parameter,
  resolver: Resolver,
): SortKey[] {
  resolver.countTerm(parameter);
  const descending = term.startsWith('-');
  const names = term.slice(descending ? 1 : 0).split('.');
  const last = names.pop()!;
  const path = resolver.path(root, names, parameter, 'sortable');
  const counted = last === 'count' && path.at(-1)?.toMany ? path.pop() : undefined;
  const many = path.find((relationship) => relationship.toMany);
  if (many) {
    throw badParameter(parameter, `"${many.name}" has many values. Sort by "${many.name}.count".`);
  }
  if (counted) return [{ path, by: counted, descending }];

  const type = path.at(-1)?.target ?? root;
  if (last === 'id') return type.key.map((by) => ({ path, by, descending }));
  const field = resolver.field(type, last, parameter, 'sortable', ['id']);
  if (field.kind === 'attribute') return [{ path, by: field.column!, descending }];
  const example = `${last}.${field.toMany ? 'count' : 'id'}`;
  throw badParameter(
    parameter,
    `"${last}" is a relationship. Sort by a path such as "${example}".`,
  );
}
