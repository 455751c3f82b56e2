import { remember } from '../../collections.js';
import type { LockMode } from '../../dialects/dialect.js';
import type { ApiError } from '../../errors.js';
import { notFound } from '../../read/index.js';
import { checkIdsAgree, localKey } from '../../request/local-ids.js';
import { linkagesOf, type Operation, type Reference } from '../../request/operation.js';
import { holdsKey, mayDangle } from '../../schema/ends.js';
import type { Relationship, ResourceType } from '../../schema/types.js';
import { branchesOf, isA, rootOf } from '../../schema/variants.js';
import { sql } from '../../sql/fragments.js';
import { parseId } from '../../values/ids.js';
import type { Key } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import type { Presumption } from '../shortcuts/presumption.js';
import { haveKeys } from './rows.js';
import type { StoredRow } from './stored-row.js';

interface Wanted {
  readonly type: ResourceType;
  readonly keys: Map<string, Key>;
  lock: LockMode;
  whole: boolean;
  readonly probed: Relationship[];
}

/** The rows that operations name, to be locked together and always in the same order. */
export class References {
  readonly #wanted = new Map<ResourceType, Wanted>();

  /** `localIds` holds the ids of the resources that earlier operations created. */
  constructor(
    private readonly context: WriteContext,
    private readonly localIds: ReadonlyMap<string, string>,
  ) {}

  idOf(type: ResourceType, { id, lid }: Reference): string | undefined {
    return id ?? (lid === undefined ? undefined : this.localIds.get(localKey(type, lid)));
  }

  wantAll(operation: Operation, linkages = linkagesOf(operation)): void {
    checkIdsAgree(operation, this.localIds);
    const { kind, type, subject } = operation;
    if (kind !== 'create' || subject.id !== undefined) {
      this.#want(type, subject, 'update', kind === 'update' || kind === 'action');
    }
    if (kind === 'create' && operation.parent) {
      this.#want(operation.parent.type, operation.parent.reference, 'update', true);
    }
    for (const { relationship, members } of linkages) {
      const lock = branchesOf(relationship).every(isOnlyRead) ? 'share' : 'update';
      for (const member of members) this.#want(member.type, member, lock);
      const isCleared = members.length === 0 && holdsKey(relationship) && kind !== 'create';
      const probed =
        isCleared && mayDangle(relationship) && !relationship.far.discriminator
          ? this.#wanted.get(rootOf(type))?.probed
          : undefined;
      if (probed && !probed.includes(relationship)) probed.push(relationship);
    }
  }

  #want(type: ResourceType, reference: Reference, lock: LockMode, whole = false): void {
    const id = this.idOf(type, reference);
    const key = id === undefined ? undefined : parseId(type.key, id);
    if (id === undefined || !key) return;
    const wanted = remember(this.#wanted, rootOf(type), () => ({
      type: rootOf(type),
      keys: new Map(),
      lock,
      whole,
      probed: [],
    }));
    wanted.keys.set(id, key);
    wanted.whole ||= whole;
    if (lock === 'update') wanted.lock = lock;
  }

  get #inOrder(): Wanted[] {
    return [...this.#wanted.values()].sort(
      (left, right) => left.type.lockRank - right.type.lockRank,
    );
  }

  /** In place of `lock`: every row is taken to be there, but for the one that is to be created. */
  presume(presumption: Presumption, { kind, type: own, subject }: Operation): void {
    const { context } = this;
    for (const { type, keys, lock } of this.#inOrder) {
      const ownKey =
        kind === 'create' && type === own && subject.id !== undefined && keys.get(subject.id);
      if (ownKey)
        presumption.none(
          sql`from ${type.quoted} where ${haveKeys(context, type, type.key, [ownKey])}`,
        );
      const others = [...keys.values()].filter((key) => key !== ownKey);
      if (others.length === 0) continue;
      for (const row of presumption.rows(context, type, others, lock)) context.rows.expect(row);
    }
  }

  lock(): Promise<void> {
    return this.context.rows.loadAll(
      this.#inOrder.map(({ type, keys, lock, whole, probed }) => ({
        type,
        keys: [...keys.values()],
        lock,
        whole,
        probed,
      })),
    );
  }

  /** A row that the caller cannot see, or of another subtype, is as good as missing. */
  find(type: ResourceType, reference: Reference, evenHidden = false): StoredRow | undefined {
    const id = this.idOf(type, reference);
    const row = id === undefined ? undefined : this.context.rows.get(type, id);
    return row && (row.visible || evenHidden) && isA(row.type, type) ? row : undefined;
  }

  /** The error for a row that a URL, a `ref` or an `href` addresses. */
  notFound(type: ResourceType, reference: Reference): ApiError {
    const { pointer } = reference;
    return notFound(type, this.idOf(type, reference) ?? '', pointer ? { pointer } : undefined);
  }
}

/** A member that only has to go on existing can be shared with other writers. */
function isOnlyRead(relationship: Relationship): boolean {
  const { target, far, association, peers } = relationship;
  return (
    (association.kind === 'joinTable' || holdsKey(relationship)) &&
    !far.position &&
    !far.single &&
    !target.observed &&
    peers.every((peer) => peer.near !== far || peer.toMany)
  );
}
