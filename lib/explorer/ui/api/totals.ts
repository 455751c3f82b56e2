import { signal } from '@preact/signals';
import { type ApiDocument, request } from './client.js';
import type { Type } from './model.js';
import { fields, withQuery } from './paths.js';

/** The size of each collection, as far as it is known. */
export const totals = signal<ReadonlyMap<Type, number>>(new Map());

const MOST_COUNTED = 30;

/** It costs a request for each type, so a large schema goes without. */
export async function countAll(types: Type[]): Promise<void> {
  if (types.length > MOST_COUNTED) return;
  const known = new Map<Type, number>();
  await Promise.allSettled(
    types.map(async (type) => {
      const path = withQuery(type.path, [['page[size]', 1], ...fields(type, () => [])]);
      const { body } = await request<ApiDocument<unknown>>('GET', path, { background: true });
      if (body.meta?.total !== undefined) known.set(type, body.meta.total);
    }),
  );
  totals.value = known;
}

/** Goes up when resources have been created or deleted. */
export const census = signal(0);
