import { remember } from '../collections.js';
import type { LockMode } from '../dialects/dialect.js';
import { notFound } from '../read/index.js';
import { checkIdsAgree, localKey } from '../request/local-ids.js';
import { linkagesOf, type Operation, type Reference } from '../request/operation.js';
import { holdsKey } from '../schema/ends.js';
import type { Key, Relationship, ResourceType } from '../schema/types.js';
import { parseId } from '../values/ids.js';
import type { StoredRow, Writing } from './rows.js';

interface Wanted {
  readonly keys: Map<string, Key>;
  lock: LockMode;
  whole: boolean;
}

/** The rows that operations name, to be locked together and always in the same order. */
export class References {
  readonly #wanted = new Map<ResourceType, Wanted>();

  /** `localIds` holds the ids of the resources that earlier operations created. */
  constructor(
    private readonly writing: Writing,
    private readonly localIds: ReadonlyMap<string, string>,
  ) {}

  idOf(type: ResourceType, { id, lid }: Reference): string | undefined {
    return id ?? this.localIds.get(localKey(type, lid!));
  }

  wantAll(operation: Operation, linkages = linkagesOf(operation)): void {
    checkIdsAgree(operation, this.localIds);
    const { kind, type, subject } = operation;
    if (kind !== 'create' || subject.id !== undefined) {
      this.#want(type, subject, 'update', kind === 'update');
    }
    if (kind === 'create' && operation.parent) {
      const { relationship, reference } = operation.parent;
      this.#want(relationship.owner, reference, 'update', true);
    }
    for (const { relationship, members } of linkages) {
      const lock = lockFor(relationship);
      for (const member of members) this.#want(relationship.target, member, lock);
    }
  }

  #want(type: ResourceType, reference: Reference, lock: LockMode, whole = false): void {
    const id = this.idOf(type, reference);
    const key = id === undefined ? undefined : parseId(type.key, id);
    if (!key) return;
    const wanted = remember(this.#wanted, type, () => ({ keys: new Map(), lock, whole }));
    wanted.keys.set(id!, key);
    wanted.whole ||= whole;
    if (lock === 'update') wanted.lock = lock;
  }

  lock(): Promise<void> {
    const inOrder = [...this.#wanted].sort(([left], [right]) => left.lockRank - right.lockRank);
    return this.writing.rows.loadAll(
      inOrder.map(([type, { keys, lock, whole }]) => ({
        type,
        keys: [...keys.values()],
        lock,
        whole,
      })),
    );
  }

  /** A row that the caller cannot see is as good as missing. */
  find(type: ResourceType, reference: Reference, evenHidden = false): StoredRow | undefined {
    const id = this.idOf(type, reference);
    const row = id === undefined ? undefined : this.writing.rows.get(type, id);
    return row?.visible || evenHidden ? row : undefined;
  }

  /** The row that a URL, a `ref` or an `href` addresses. */
  addressed(type: ResourceType, reference: Reference): StoredRow {
    const row = this.find(type, reference);
    if (row) return row;
    const { pointer } = reference;
    throw notFound(type, this.idOf(type, reference) ?? '', pointer ? { pointer } : undefined);
  }
}

/** A member that only has to go on existing can be shared with other writers. */
function lockFor(relationship: Relationship): LockMode {
  const { target, far, association, peers } = relationship;
  const isOnlyRead =
    (association.kind === 'joinTable' || holdsKey(relationship)) &&
    !far.position &&
    !far.single &&
    !target.observed &&
    peers.every((peer) => peer.near !== far || peer.toMany);
  return isOnlyRead ? 'share' : 'update';
}
