import { isGranted, isLinkGranted } from '../schema/grants.js';
import type { Schema } from '../schema/types.js';
import { branchesOf, rootOf } from '../schema/variants.js';
import type { Target } from './target.js';
import { linkModes, refusalOf, resourceWrites, type WriteMethod } from './writes.js';

/** Whether both the options and the database role's privileges leave this write. */
export function isOffered(schema: Schema, target: Target<unknown>, method: WriteMethod): boolean {
  if (refusalOf(schema, target, method)) return false;
  if (!('relationship' in target)) return isGranted(target.type, resourceWrites[method]);
  const { relationship } = target;
  if (target.kind === 'relationship') return isLinkGranted(relationship, linkModes[method]);
  return branchesOf(relationship).some(
    (it) =>
      isGranted(it.target, 'create') &&
      (it.association.table === rootOf(it.target) || isLinkGranted(it, 'add')),
  );
}
