import { problem, type Problem, quote } from '../../errors.js';
import type { Identifier, Linkage, Operation } from '../../request/operation.js';
import { holdsKey } from '../../schema/ends.js';
import type { Relationship } from '../../schema/types.js';
import { isA } from '../../schema/variants.js';
import { formatId, parseId } from '../../values/ids.js';
import type { BranchLinkage } from './branches.js';
import type { References } from './references.js';
import type { StoredRow } from './stored-row.js';

/** A linkage whose identifiers have been looked up. */
export interface ResolvedLinkage extends Omit<Linkage, 'members'> {
  readonly owner: StoredRow;
  /** Those that exist. One may be named more than once. */
  readonly members: readonly ResolvedMember[];
  /** Whether the server sets it, so that the limits on what clients may write do not apply. */
  readonly isPreset?: boolean;
}

interface ResolvedMember {
  readonly row: StoredRow;
  /** Where an error about the link points. */
  readonly pointer: string;
  /** Undefined for a new resource that its URL links to a parent. */
  readonly identifier?: BranchLinkage['members'][number];
}

/** The rows that later operations are to create or, as a sentence, why one cannot be linked to yet. */
export type Expected = ReadonlyMap<Identifier, StoredRow | string>;

interface Resolving {
  readonly operation: Operation;
  readonly subject: StoredRow;
  readonly expected: Expected | undefined;
}

/** Turns identifiers into rows. Every id that is missing gets a problem of its own. */
export function resolveLinkages(
  references: References,
  { operation, subject, expected }: Resolving,
  linkages: readonly BranchLinkage[],
): { resolved: ResolvedLinkage[]; missing: Problem[] } {
  const missing: Problem[] = [];
  const isNewSubject = ({ type, id, lid }: Identifier) =>
    subject.isNew &&
    isA(subject.type, type) &&
    (id === undefined ? lid === operation.subject.lid : id === subject.id);

  const resolved = linkages.flatMap((linkage) => {
    const { relationship, mode, isPreset } = linkage;
    const members: ResolvedMember[] = [];
    for (const identifier of linkage.members) {
      // Clients find the field in the last segment of a pointer.
      const { pointer } = relationship.toMany ? identifier : linkage;
      const { type: target } = identifier;
      const later = expected?.get(identifier);
      const other =
        typeof later === 'object' ? later : references.find(target, identifier, isPreset);
      const row = isNewSubject(identifier) ? subject : other;
      if (row) members.push({ row, pointer, identifier });
      else if (isDanglingEcho(subject, relationship, identifier)) return [];
      else if (mode !== 'remove') {
        const id = quote(references.idOf(target, identifier) ?? '');
        const advice =
          typeof later === 'string'
            ? `A later operation creates it. ${later}`
            : 'Create it first, or check the id.';
        const detail = `There is no resource of type ${target.name} with the id ${id}. ${advice}`;
        missing.push(problem('related-not-found', detail, { pointer }));
      }
    }
    return { relationship, mode, pointer: linkage.pointer, isPreset, owner: subject, members };
  });
  return { resolved, missing };
}

/** A client may have read a key before it came to point at nothing, and may send that back. */
function isDanglingEcho(row: StoredRow, relationship: Relationship, { id }: Identifier): boolean {
  const { target, far } = relationship;
  if (row.isNew || !holdsKey(relationship) || target.isScoped || far.discriminator) return false;
  const key = row.valuesOf(far.linkColumns);
  return !key.includes(null) && formatId(key) === id && parseId(target.key, id) !== undefined;
}
