import type { Key, Value } from './types.js';

/** The keys, and after each the one whose part `at` has its other spelling, if it has one. */
export function withOtherSpelling(
  keys: readonly Key[],
  at: number,
  respell: (part: Value) => Value | undefined,
): Key[] {
  return keys.flatMap((key) => {
    const other = respell(key[at]!);
    return other === undefined ? [key] : [key, key.with(at, other)];
  });
}
