import { findModels, shownBy } from '../../read/hydrate.js';
import { linkagesOf, type Operation } from '../../request/operation.js';
import { isStored } from '../../schema/derived.js';
import { rootOf } from '../../schema/variants.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { admit } from './admission.js';
import { byBranch } from './branches.js';
import type { Forthcoming } from './forthcoming.js';
import { newRow, withServerLinkages } from './new-row.js';
import { References } from './references.js';
import { type ResolvedLinkage, resolveLinkages } from './resolve-linkage.js';
import { readStoredLinkage, type StoredLinkage } from './stored-linkage.js';
import type { Properties, StoredRow } from './stored-row.js';

/** What the earlier operations of a request have left for this one. */
export interface Earlier {
  /** The ids of the resources that they created. */
  readonly localIds: ReadonlyMap<string, string>;
  /** The operations whose preconditions have been met ahead. */
  readonly cleared: ReadonlySet<Operation>;
  /** Undefined if there is only one operation. */
  readonly forthcoming: Forthcoming | undefined;
}

/** An operation, with all that is stored of the rows and links that it names. */
export interface Loaded {
  readonly operation: Operation;
  readonly subject: StoredRow;
  /** What its id and the server give a new resource. */
  readonly presets: Properties;
  readonly isIdTaken: boolean;
  /** The subject's attributes as a client would read them now, by member name. */
  readonly attributes: Readonly<Record<string, Value | undefined>>;
  readonly linkages: readonly StoredLinkage[];
  /** The relationship under whose related URL the subject is created. */
  readonly ofParent: StoredLinkage | undefined;
  readonly awaited: ReadonlySet<StoredRow>;
}

const NONE: ReadonlySet<StoredRow> = new Set();

/** Locks the rows that an operation names, admits it, and reads their links. */
export async function load(
  context: WriteContext,
  operation: Operation,
  earlier: Earlier,
): Promise<Loaded> {
  const created = operation.kind === 'create' ? await newRow(context, operation) : undefined;
  const named = created
    ? withServerLinkages(linkagesOf(operation), created)
    : linkagesOf(operation);
  const references = new References(context, earlier.localIds);
  references.wantAll(operation, named);
  if (context.presumption) references.presume(context.presumption, operation);
  else await references.lock();

  const { type } = operation;
  const subject = created?.row ?? references.find(type, operation.subject);
  if (!subject) throw references.notFound(type, operation.subject);
  const { forthcoming } = earlier;
  const expected = forthcoming && (await forthcoming.expect(context, operation, named, references));
  const { resolved, missing } = resolveLinkages(
    references,
    { operation, subject, expected },
    named.flatMap((it) => byBranch(it, subject)),
  );
  const isCleared = earlier.cleared.has(operation);
  await admit(context, { operation, subject, references, missing, isCleared });

  const linkages: StoredLinkage[] = [];
  for (const linkage of resolved) {
    const asked = forthcoming?.withoutRestated(operation, linkage) ?? linkage;
    linkages.push(await readStoredLinkage(context, asked));
  }
  const parentLinkage = parentLinkageOf(operation, subject, references);
  const hasAttributes = 'input' in operation && operation.input.attributes.length > 0;
  return {
    operation,
    subject,
    presets: created?.values ?? {},
    isIdTaken:
      subject.isNew &&
      subject.id !== undefined &&
      Boolean(references.find(rootOf(type), operation.subject, true)),
    linkages,
    ofParent: parentLinkage && (await readStoredLinkage(context, parentLinkage)),
    awaited: expected?.size
      ? new Set([...expected.values()].filter((it) => typeof it === 'object'))
      : NONE,
    attributes: hasAttributes ? await shownAttributes(context, subject) : {},
  };
}

function parentLinkageOf(
  operation: Operation,
  row: StoredRow,
  references: References,
): ResolvedLinkage | undefined {
  if (operation.kind !== 'create' || !operation.parent) return undefined;
  const { type, relationship, reference } = operation.parent;
  const { pointer } = operation.input;
  const owner = references.find(type, reference);
  const mode = relationship.toMany ? 'add' : 'replace';
  return owner && { relationship, mode, owner, members: [{ row, pointer }], pointer };
}

async function shownAttributes(
  context: WriteContext,
  row: StoredRow,
): Promise<Loaded['attributes']> {
  const { type, values } = row;
  const stored = type.attributes.filter(isStored);
  if (row.isNew || !type.traits.shapesRecords) {
    return Object.fromEntries(
      stored.map(({ name, column }) => [name, column && row.valueIn(column)]),
    );
  }
  const [model] = await findModels(context, type, [values]);
  return model ? shownBy(model, values, stored) : {};
}
