import type { ErrorSource } from '../errors.js';
import type { Action, Relationship, ResourceType } from '../schema/types.js';
import { branchesOf } from '../schema/variants.js';
import type { Value } from '../values/types.js';

/** A resource by its id, or by the local id that an earlier operation gave it. */
export interface Reference {
  readonly id?: string;
  readonly lid?: string;
  /** Undefined if it stands in the URL. */
  readonly pointer: string | undefined;
}

export interface Identifier extends Reference {
  /** The relationship's type, or the one of its several that the identifier names. */
  readonly type: ResourceType;
  readonly pointer: string;
  readonly meta: Readonly<Record<string, Value>> | undefined;
}

/** What a request says of one relationship. A to-one has no member or one. */
export interface Linkage {
  readonly relationship: Relationship;
  readonly mode: 'add' | 'remove' | 'replace';
  readonly members: readonly Identifier[];
  readonly pointer: string;
}

/** A resource object. Its attributes are judged later, against the stored record. */
export interface ResourceInput {
  readonly attributes: readonly (readonly [name: string, value: Value])[];
  readonly linkages: readonly Linkage[];
  readonly unknownRelationships: readonly string[];
  readonly pointer: string;
}

export interface Precondition {
  readonly tags: string | undefined;
  readonly source: ErrorSource;
  /** Those of If-None-Match. */
  readonly unwantedTags?: string | undefined;
}

interface OnExisting {
  readonly type: ResourceType;
  readonly subject: Reference;
  /** The subject as the resource object names it, beside a URL, a `ref` or an `href`. */
  readonly restated?: Reference;
  readonly precondition: Precondition;
}

interface ActionInput {
  readonly action: Action;
  readonly meta: Readonly<Record<string, unknown>>;
  /** To the object that holds `meta`. */
  readonly pointer: string;
}

/** One write. Every route and every atomic operation comes down to one of these. */
export type Operation =
  | {
      readonly kind: 'create';
      readonly type: ResourceType;
      readonly subject: Reference;
      readonly input: ResourceInput;
      /** The resource under whose related URL it is created. */
      readonly parent?: {
        readonly type: ResourceType;
        readonly relationship: Relationship;
        readonly reference: Reference;
      };
    }
  | ({ readonly kind: 'update'; readonly input: ResourceInput } & OnExisting)
  | ({ readonly kind: 'link'; readonly linkage: Linkage } & OnExisting)
  | ({ readonly kind: 'delete' } & OnExisting)
  | ({ readonly kind: 'action' } & ActionInput & OnExisting);

export type Create = Operation & { readonly kind: 'create' };

export function linkagesOf(operation: Operation): readonly Linkage[] {
  if (operation.kind === 'delete' || operation.kind === 'action') return [];
  return operation.kind === 'link' ? [operation.linkage] : operation.input.linkages;
}

export function relationshipsOf(operation: Operation): Relationship[] {
  const written = linkagesOf(operation).flatMap(({ relationship }) => branchesOf(relationship));
  return operation.kind === 'create' && operation.parent
    ? [...written, operation.parent.relationship]
    : written;
}

/** Where in the request the operation's own data stands, if it has any. */
export function pointerOf(operation: Operation): string | undefined {
  if (operation.kind === 'delete' || operation.kind === 'action') return operation.subject.pointer;
  return (operation.kind === 'link' ? operation.linkage : operation.input).pointer;
}

/** Whether it writes only relationships that say `requireUpdate: false`. */
export function needsNoUpdateRule(operation: Operation): boolean {
  const linkages = operation.kind === 'create' ? [] : linkagesOf(operation);
  return (
    linkages.length > 0 && linkages.every((it) => it.relationship.options.requireUpdate === false)
  );
}
