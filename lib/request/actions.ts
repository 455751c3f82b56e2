import type { Action, ResourceType } from '../schema/types.js';
import { malformed, objectAt } from './document.js';
import type { Operation, Precondition, Reference } from './operation.js';
import { decodeSegment } from './target.js';

export interface ActionTarget {
  readonly type: ResourceType;
  readonly subject: Reference;
  readonly action: Action;
}

/** `segments` are those after the type's, still encoded. `pointer` is to the `href` that holds them. */
export function findAction(
  type: ResourceType,
  segments: readonly string[],
  pointer?: string,
): ActionTarget | undefined {
  if (type.actions.size === 0 || segments.length !== 2) return undefined;
  const [id, name = ''] = segments.map(decodeSegment);
  // A relationship keeps its other spellings.
  const action = type.relationshipPaths.has(name) ? undefined : type.actions.get(name);
  return action && { type, subject: { id, pointer }, action };
}

/** `body` is the request's document, or the atomic operation to which `pointer` points. */
export function parseAction(
  { type, subject, action }: ActionTarget,
  body: unknown,
  { pointer, precondition }: { pointer: string; precondition: Precondition },
): Operation {
  const holder = objectAt(body, pointer, 'A document');
  // What was meant as input must not be passed over in silence.
  const isBare =
    !pointer &&
    !('meta' in holder || 'data' in holder) &&
    Object.keys(holder).some((name) => name !== 'jsonapi');
  if (isBare || holder.data != null)
    throw malformed(`${pointer}/data`, 'An action takes its input in "meta".');
  const meta = { ...objectAt(holder.meta ?? {}, `${pointer}/meta`, '"meta"') };
  if (pointer) delete meta.ifMatch;
  return { kind: 'action', type, subject, action, meta, pointer, precondition };
}
