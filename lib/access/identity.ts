import { isObject } from '../collections.js';
import type { Identity } from '../options.js';

const isName = (value: unknown) => typeof value === 'string' && value !== '';

const MEMBERS: Record<string, [expectation: string, holds: (value: unknown) => boolean]> = {
  // To PostgreSQL, `none` means the role that connected.
  role: ['the name of a role', (value) => isName(value) && value !== 'none'],
  searchPath: [
    'one or more names of schemas',
    (value) => [value].flat().length > 0 && [value].flat().every(isName),
  ],
  settings: ['an object', (value) => value === undefined || isObject(value)],
};

/** A role or a schema that came out empty must not leave the request with those of the connection. */
export function checkIdentity(given: unknown): Identity | undefined {
  if (given === undefined) return undefined;
  if (!isObject(given)) throw new Error('"runAs" must return an object, or nothing.');
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(MEMBERS, name))
      throw new Error(`"runAs" gave "${name}". It can give ${Object.keys(MEMBERS).join(', ')}.`);
    const [expectation, holds] = MEMBERS[name]!;
    if (!holds(value))
      throw new Error(`The "${name}" of "runAs" must be ${expectation}, or be left out.`);
  }
  return given;
}
