const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** `actual` without the members that `recorded` lacks. Arrays keep every item. */
export function shapedLike(recorded: unknown, actual: unknown): unknown {
  if (!isObject(recorded) || !isObject(actual)) return actual;
  if (Array.isArray(actual)) return actual.map((item, at) => shapedLike(recorded[at], item));
  const shared = Object.entries(actual).filter(([name]) => name in recorded);
  return Object.fromEntries(shared.map(([name, it]) => [name, shapedLike(recorded[name], it)]));
}
