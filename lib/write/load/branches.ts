import { groupBy } from '../../collections.js';
import type { Identifier, Linkage } from '../../request/operation.js';
import { branchFor, marks } from '../../schema/variants.js';
import type { StoredRow } from './stored-row.js';

export interface BranchLinkage extends Linkage {
  readonly isPreset?: boolean;
  readonly members: readonly (Identifier & {
    /** Its place in a list that has been split by type. */
    readonly rank?: number;
  })[];
}

/** What a linkage asks of each type of a polymorphic relationship. */
export function byBranch(linkage: BranchLinkage, subject: StoredRow): BranchLinkage[] {
  const { relationship, mode, members } = linkage;
  const { branches, toMany } = relationship;
  if (!branches) return [linkage];
  const named = groupBy(
    members.map((member, rank) => ({ ...member, rank })),
    ({ type }) => branchFor(relationship, type),
  );
  return branches
    .filter((branch) => {
      if (named.has(branch) || toMany) return named.has(branch) || mode === 'replace';
      // A to-one is cleared where it now leads. Moving it to another type is a step of the plan.
      const { discriminator } = branch.far;
      return (
        members.length === 0 &&
        marks(discriminator, discriminator && subject.valueIn(discriminator.column))
      );
    })
    .map((branch) => ({ ...linkage, relationship: branch, members: named.get(branch) ?? [] }));
}
