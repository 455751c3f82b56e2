import type { Viewer } from '../../access/viewer.js';
import { remember } from '../../collections.js';
import type { Limits } from '../../options.js';
import type { Field, ResourceType, SortKey } from '../../schema/types.js';
import { Resolver } from './paths.js';
import { parseSort } from './sort.js';

const parsed = new WeakMap<ResourceType, readonly SortKey[]>();

/** Throws if the option is wrong, which is how start-up checks it. */
export function defaultSortOf(type: ResourceType, limits: Limits): readonly SortKey[] {
  return remember(parsed, type, () => {
    const value = type.options.defaultSort ?? '';
    const resolver = new Resolver({ canRead: () => true }, limits, false);
    return parseSort(type, [{ name: 'sort', family: 'sort', keys: [], value }], resolver);
  });
}

/** An order gives away the values that it follows, and a cursor holds them. */
export function isReadableKey(root: ResourceType, { path, by }: SortKey, viewer: Viewer): boolean {
  const type = path.at(-1)?.target ?? root;
  const isRead = (field: Field | undefined) => field !== undefined && viewer.canRead(field);
  if (!path.every(isRead)) return false;
  if (by.kind === 'relationship') return isRead(by);
  return type.key.includes(by) || isRead(type.attributes.find(({ column }) => column === by));
}
