import type { Column, Conversion } from '../../schema/types.js';
import type { Value } from '../../values/types.js';
import type { Filter } from './types.js';

/** Holds for the rows that the model shows as `text`. Undefined if that is no flag or label of its. */
export function shownAs(column: Column, conversion: Conversion, text: string): Filter | undefined {
  const { type, pairs, ofNull, ofOthers } = conversion;
  const isIt = (shown: Value | undefined) =>
    (typeof shown === 'boolean' || typeof shown === 'string') && String(shown) === text;
  const isKnown =
    type === 'boolean' ? ['true', 'false'].includes(text) : pairs.some(({ shown }) => isIt(shown));
  // A number in a filter is still the one that is stored.
  if (!isKnown || /^-?\d+$/.test(text)) return undefined;

  // If it also stands for the values that were not tried, those that it does not stand for are listed.
  const isRest = isIt(ofOthers);
  const values = pairs.filter(({ shown }) => isIt(shown) !== isRest).map(({ stored }) => stored);
  const filters: Filter[] = [{ kind: 'column', column, test: { operator: 'in', values } }];
  if (isIt(ofNull) !== isRest) filters.push({ kind: 'column', column, test: { operator: 'null' } });
  const listed = { kind: 'or', filters } as const;
  return isRest ? { kind: 'not', filter: listed } : listed;
}
