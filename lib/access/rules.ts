import type { Rule } from '../options.js';

/** Only `true` allows. */
export async function allows<Args extends unknown[]>(rule: Rule<Args>, ...args: Args) {
  return (typeof rule === 'function' ? await rule(...args) : rule) === true;
}
