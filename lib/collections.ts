/** The value under `key`, made on first use. */
export function remember<K, V>(
  cache: { get(key: K): V | undefined; set(key: K, value: NoInfer<V>): unknown },
  key: K,
  make: () => V,
): V {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = make()));
  return value;
}

/** What has been worked out for the object that holds this. The function that makes a thing is its key. */
export class Memo {
  readonly #made = new Map<object, unknown>();

  of<T, Args extends unknown[]>(make: (...args: Args) => T, ...args: Args): T {
    let made = this.#made.get(make) as T | undefined;
    if (made === undefined) this.#made.set(make, (made = make(...args)));
    return made;
  }
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) remember(groups, keyOf(item), () => []).push(item);
  return groups;
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
