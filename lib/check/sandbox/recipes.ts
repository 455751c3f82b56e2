import type { Collection } from '../discovery/collection.js';
import { isForeignKey, type Json } from '../document/read.js';
import type { Values } from '../types.js';
import { unusedIdLike, unusedPartLike } from './ids.js';
import { isFreeText, type Marker, valueFor, valueLike } from './values.js';

/** One way to make a valid resource. */
export interface Recipe {
  readonly values: () => Values;
  /** The to-one relationships that need a resource, which is created too. */
  readonly parents: readonly string[];
}

/** The recipes worth trying, best first. */
export function recipesFor(collection: Collection, given: Values | undefined, marker: Marker) {
  const { creation, samples, relations } = collection;
  const names = relations.map(({ name }) => name);
  // A copied foreign key would link to a resource that is not the suite's own.
  const isSafe = (name: string) => name !== 'id' && !isForeignKey(name, names);
  const known = (name: string) =>
    samples.map(({ attributes }) => attributes[name]).filter((value) => value != null);
  const id = () => unusedIdLike(samples[0]?.id ?? '1');

  const described = (): Values => {
    const attributes: Json = {};
    for (const { name, required, schema } of creation?.attributes ?? []) {
      if (!isSafe(name) || !(required || isFreeText(schema))) continue;
      const value = valueFor(schema, known(name), marker.next());
      attributes[name] = creation?.idParts.includes(name) ? unusedPartLike(value, schema) : value;
    }
    return { ...(creation?.needsId && { id: id() }), attributes };
  };
  const copied = (): Values => {
    const safe = Object.keys(samples[0]?.attributes ?? {}).filter(isSafe);
    const entries = safe.map((name) => [name, valueLike(known(name), marker.next())]);
    return { attributes: Object.fromEntries(entries) };
  };

  const sources: Recipe['values'][] = [];
  if (given) sources.push(() => marker.fill(given));
  if (!given && creation) sources.push(described);
  if (!given && samples[0]) sources.push(copied);
  // A large number of the suite's choosing could move the server's own sequence for good.
  if (!given && /[a-z]/i.test(samples[0]?.id ?? ''))
    sources.push(() => ({ ...copied(), id: id() }));

  const choices = parentChoices(collection);
  return sources.flatMap((values) => choices.map((parents): Recipe => ({ values, parents })));
}

/** Those that OpenAPI requires, and then also those that no existing resource lacks. */
function parentChoices({ type, creation, relations }: Collection): string[][] {
  const required = creation?.relationships.filter((each) => each.required && !each.toMany) ?? [];
  const declared = required.map(({ name }) => name);
  const usual = relations
    .filter(
      ({ toMany, targets, name }) => !toMany && targets[0] !== type && !declared.includes(name),
    )
    .filter(({ examples }) => examples.length === 1 && examples[0]?.linkage?.members[0])
    .map(({ name }) => name);
  return usual.length > 0 ? [declared, [...declared, ...usual]] : [declared];
}
