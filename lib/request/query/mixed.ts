import { quote } from '../../errors.js';
import type { ResourceType, Union } from '../../schema/types.js';
import { isA, variantsOf } from '../../schema/variants.js';
import { badParameter, type Parameter } from './parameters.js';
import type { Filter } from './types.js';

// Filters on rows of several types.

const ALWAYS: Filter = { kind: 'and', filters: [] };
const NEVER: Filter = { kind: 'or', filters: [] };

/** Holds if the filter for the row's own type does. */
export function inAnyChoice({ choices }: Union, filterFor: (type: ResourceType) => Filter): Filter {
  return {
    kind: 'or',
    filters: choices.map((relationship) => ({
      kind: 'some',
      relationship,
      filter: filterFor(relationship.target),
    })),
  };
}

/** Holds for the resources of the type that the value names. */
export function typeFilter(mixed: ResourceType, item: Pick<Parameter, 'name' | 'value'>): Filter {
  const variants = variantsOf(mixed);
  const named = variants.find(({ name }) => name === item.value);
  if (!named)
    throw badParameter(
      item,
      `The type must be one of ${variants.map(({ name }) => name).join(', ')}, not ${quote(item.value)}.`,
    );
  const among = (type: ResourceType): Filter => {
    if (isA(type, named)) return ALWAYS;
    return named.base === type && named.discriminator
      ? { kind: 'marked', discriminator: named.discriminator }
      : NEVER;
  };
  return mixed.union ? inAnyChoice(mixed.union, among) : among(mixed);
}
