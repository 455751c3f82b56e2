import { isDeepStrictEqual } from 'node:util';
import type { Model } from 'objection';
import type { Echo, Plan } from '../plan/plan.js';

/**
 * Watches what hooks do with the values that the client sent back unchanged. They are there to be
 * read, so the function that it returns names those that must not be written: the ones left alone,
 * and the ones that a hook only worked over again, as it does in hashing a hash.
 */
export function watchEchoes(model: Model, echoes: Plan['echoes']): () => ReadonlySet<string> {
  const held = new Map<string, unknown>(Object.entries(model));
  const originals = new Map([...echoes.keys()].map((it) => [it, copyOf(Reflect.get(model, it))]));
  const reworked = new Set<string>();
  /** What the next assignment may be made of: all that was read since the last. */
  const read = new Set<string>();
  let size = held.size;

  // An assignment to a new property shows only in their number.
  const noteAdditions = () => {
    const before = size;
    size = Object.keys(model).length;
    if (size > before) read.clear();
  };
  const isRework = (property: string, { isWritable, isText }: Echo) =>
    read.has(property) && (!isWritable || (isText && [...read].every((it) => echoes.has(it))));

  for (const property of held.keys()) {
    Object.defineProperty(model, property, {
      get() {
        noteAdditions();
        read.add(property);
        return held.get(property);
      },
      set(value: unknown) {
        const echo = echoes.get(property);
        if (echo && isRework(property, echo)) reworked.add(property);
        held.set(property, value);
        read.clear();
      },
    });
  }

  return () => {
    const isLeftAlone = (it: string) =>
      isDeepStrictEqual(Reflect.get(model, it), originals.get(it));
    return new Set([...echoes.keys()].filter((it) => reworked.has(it) || isLeftAlone(it)));
  };
}

/** A hook may change JSON in place. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([name, it]) => [name, copyOf(it)]));
}
