import type { ResourceType, SortKey } from '../../schema/types.js';
import { badParameter, type Parameter, splitList } from './parameters.js';
import type { Resolver } from './paths.js';

export function parseSort(
  root: ResourceType,
  parameters: readonly Parameter[],
  resolver: Resolver,
): SortKey[] {
  return parameters.flatMap((parameter) =>
    splitList(parameter).flatMap((term) => {
      const dotted = term.replace(/^-/, '');
      const keys = parseKey(root, dotted, parameter, resolver);
      return keys.map((key) => ({ ...key, descending: dotted !== term }));
    }),
  );
}

function parseKey(
  root: ResourceType,
  dotted: string,
  parameter: Parameter,
  resolver: Resolver,
): Omit<SortKey, 'descending'>[] {
  const names = dotted.split('.');
  const last = names.pop()!;
  const path = resolver.path(root, names, parameter, 'sortable');
  resolver.countTerm(parameter, path.length);
  const counted = last === 'count' && path.at(-1)?.toMany ? path.pop() : undefined;
  const many = path.find((relationship) => relationship.toMany);
  if (many) {
    const example = [...names.slice(0, path.indexOf(many) + 1), 'count'].join('.');
    throw badParameter(parameter, `"${many.name}" has many values. Sort by "${example}".`);
  }
  if (counted) return [{ path, by: counted }];

  const type = path.at(-1)?.target ?? root;
  if (last === 'id') return type.key.map((by) => ({ path, by }));
  const field = resolver.field(type, last, parameter, 'sortable', ['id']);
  if (field.kind === 'attribute') return [{ path, by: field.column! }];
  const example = `${dotted}.${field.toMany ? 'count' : 'id'}`;
  throw badParameter(
    parameter,
    `"${last}" is a relationship. Sort by a path such as "${example}".`,
  );
}
