import { failure, type Problem, problem, quote, throwAll } from '../errors.js';
import type { Identifier, Linkage, Operation } from '../request/operation.js';
import { holdsKey } from '../schema/ends.js';
import type { Relationship } from '../schema/types.js';
import { formatId, parseId } from '../values/ids.js';
import { readJoinAttributes } from './join-attributes.js';
import type { Wish } from './plan-links.js';
import type { Link, Step } from './plan.js';
import type { References } from './references.js';
import type { StoredRow, Writing } from './rows.js';

/** Turns identifiers into rows. Every id that is missing gets a 404 of its own. */
export function resolveLinkages(
  writing: Writing,
  references: References,
  { operation, subject }: { operation: Operation; subject: StoredRow },
  linkages: readonly (Linkage & { isPreset?: boolean })[],
): { wishes: Wish[]; problems: Problem[] } {
  const [missing, problems]: [Problem[], Problem[]] = [[], []];
  const isNewSubject = ({ target }: Relationship, { id, lid }: Identifier) =>
    subject.isNew &&
    target === subject.type &&
    (id === undefined ? lid === operation.subject.lid : id === subject.id);

  const wishes = linkages.flatMap(({ members, ...linkage }) => {
    const { relationship, mode, isPreset } = linkage;
    const { target } = relationship;
    const links = new Map<StoredRow, Link>();
    for (const member of members) {
      // Clients find the field in the last segment of a pointer.
      const { pointer } = relationship.toMany ? member : linkage;
      const far = isNewSubject(relationship, member)
        ? subject
        : references.find(target, member, isPreset);
      if (far) {
        const properties =
          mode === 'remove'
            ? undefined
            : readJoinAttributes(writing, relationship, member, problems);
        if (!links.has(far)) links.set(far, { near: subject, far, pointer, properties });
      } else if (isDanglingEcho(writing, subject, relationship, member)) {
        return [];
      } else if (mode !== 'remove') {
        const id = quote(references.idOf(target, member) ?? '');
        const detail = `There is no resource of type ${target.name} with the id ${id}. Create it first, or check the id.`;
        missing.push(problem('related-not-found', detail, { pointer }));
      }
    }
    return { ...linkage, owner: subject, links: [...links.values()] };
  });
  throwAll(missing);
  return { wishes, problems };
}

/** A client may have read a key before it came to point at nothing, and may send that back. */
function isDanglingEcho(
  { viewer }: Writing,
  row: StoredRow,
  relationship: Relationship,
  { id }: Identifier,
) {
  if (row.isNew || !holdsKey(relationship) || viewer.isScoped(relationship.target)) return false;
  const key = row.valuesOf(relationship.far.linkColumns);
  return (
    !key.includes(null) &&
    formatId(key) === id &&
    parseId(relationship.target.key, id) !== undefined
  );
}

/** A client may repeat what the server sets, but not contradict it. */
export function withPresets(sent: readonly Linkage[], presets: readonly Linkage[]) {
  const own = sent.filter(({ relationship, members: [member], pointer }) => {
    const preset = presets.find((it) => it.relationship === relationship);
    if (preset && member && member.id !== preset.members[0]?.id) {
      throw failure('field-not-writable', `The server sets "${relationship.name}". Leave it out.`, {
        pointer,
      });
    }
    return !preset;
  });
  return [...presets.map((linkage) => ({ ...linkage, isPreset: true })), ...own];
}

/** A step of the parent's relationship, seen from the new resource, as its own steps are. */
export function fromChildSide(step: Step): Step {
  const flip = (link: Link): Link => ({ ...link, near: link.far, far: link.near });
  const [added, removed] = [step.added.map(flip), step.removed.map(flip)];
  return {
    ...step,
    near: step.far,
    far: step.near,
    added,
    removed,
    order: undefined,
    isParentRoute: true,
  };
}
