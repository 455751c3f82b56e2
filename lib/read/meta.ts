import { isObject } from '../collections.js';

export type Meta = Readonly<Record<string, unknown>> | undefined;

/** What a `meta` option has returned, if it is anything to show. */
export function asMeta(given: unknown, owner: string): Meta {
  if (given == null) return undefined;
  if (!isObject(given))
    throw new Error(`The "meta" of ${owner} must return an object, or nothing.`);
  return Object.values(given).some((value) => value !== undefined) ? given : undefined;
}
