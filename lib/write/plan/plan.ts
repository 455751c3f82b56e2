import type { Problem } from '../../errors.js';
import type { ResourceWrite } from '../../options.js';
import type { Operation } from '../../request/operation.js';
import { endsOf, relationshipsOn } from '../../schema/ends.js';
import { isSliced, picksFirst } from '../../schema/slices.js';
import type {
  Association,
  ForeignKeyAssociation,
  JoinAssociation,
  Relationship,
  ResourceType,
} from '../../schema/types.js';
import { isA, variantsOf } from '../../schema/variants.js';
import type { Value } from '../../values/types.js';
import { rowAt, type RowLink, type Sides } from '../load/row-link.js';
import type { Properties, StoredRow } from '../load/stored-row.js';

/** All that one operation will change, known before any of it is. */
export interface Plan {
  readonly operation: Operation;
  /** The row that the operation addresses. */
  readonly subject: StoredRow;
  /** The subject's attributes that change. */
  readonly values: Readonly<Properties>;
  /** What the request sends back unchanged, by property. Only the subject's model is shown it. */
  readonly echoes: ReadonlyMap<string, Echo>;
  /** Values that the application's rules gave to other rows. */
  readonly valuesOfOthers: ReadonlyMap<StoredRow, Readonly<Properties>> | undefined;
  readonly steps: readonly Step[];
  /** What the rows of a served join table do to its links. They are judged, and need no statement. */
  readonly implied: readonly JoinStep[];
  readonly deletion: Deletion;
  /** The parents that later operations are to create. Their rules and hooks are asked once they exist. */
  readonly awaited: ReadonlySet<StoredRow>;
  readonly findings: Findings;
}

export interface Echo {
  readonly value: unknown;
  /** Whether the caller could have sent another value. */
  readonly isWritable: boolean;
  readonly isText: boolean;
}

/** The part of a plan that says what is written. */
export type LinkPlan = Pick<Plan, 'subject' | 'values' | 'steps' | 'deletion'>;

/** What planning found wrong. The passes of `check/` decide which of it the client is told. */
export interface Findings {
  readonly isIdTaken: boolean;
  /** The rows that a served join row is to join, and that do not exist. */
  readonly missing: readonly Problem[];
  /** Changes to attributes that the caller may not write. */
  readonly refusals: readonly Problem[];
  /** Links that cannot be, whoever asks. */
  readonly conflicts: readonly Problem[];
  /** Children that would be left without a parent that they must have. */
  readonly orphans: readonly Problem[];
  readonly joinAttributes: readonly Problem[];
  readonly attributes: readonly Problem[];
  /** The properties whose values were refused, and so are unknown. */
  readonly invalid: ReadonlySet<string>;
}

export interface PlannedLink extends RowLink {
  /** Where the request names it, or names what it replaces. */
  readonly pointer?: string;
  /** Set on a link that has to go because another takes its place. */
  readonly displaced?: boolean;
  /** Its place in the request's list, if that has been split by type. */
  readonly rank?: number;
  /** The join attributes that an edited link had. */
  readonly before?: Record<string, Value>;
  /** Whether another join row holds its pair before and after, so that no id comes or goes. */
  readonly isTwinned?: boolean;
  /** Other relationships that name the same new join row. */
  readonly alsoIn?: readonly Relationship[];
}

/** What the request does to one relationship, by where its links are stored. The subject is `near`. */
export type Step = KeyStep | JoinStep;

interface StepBase extends Sides {
  readonly relationship: Relationship;
  readonly pointer: string;
  readonly added: readonly PlannedLink[];
  readonly removed: readonly PlannedLink[];
  /** The links that the request names and that are there already. */
  readonly kept?: readonly PlannedLink[];
  /** Links that stay but get other join attributes. */
  readonly edited: readonly PlannedLink[];
  /** Every link in its new order, if a replacement changes that. */
  readonly order?: readonly PlannedLink[];
  /** Set by the server, so the limits on what clients may write do not apply. */
  readonly isPreset?: boolean;
  /** `relationship` is that of the parent under whose URL the subject is created. */
  readonly isParentRoute?: boolean;
  /** It follows from other steps, so `near` may be no subject and `relationship` was not named. */
  readonly isImplied?: boolean;
  /** New links that an earlier step makes already. */
  readonly repeated?: readonly PlannedLink[];
}

export interface KeyStep extends StepBase {
  /** Whether the foreign key is in the subject's own row, or in those of its children. */
  readonly kind: 'ownKey' | 'children';
  readonly association: ForeignKeyAssociation;
}

export interface JoinStep extends StepBase {
  readonly kind: 'join';
  readonly association: JoinAssociation;
}

/** The links that end because their rows at `near` are deleted. */
export interface DeletionStep extends Sides {
  readonly kind: 'deletion';
  readonly removed: readonly PlannedLink[];
}

export interface Deletion {
  /** Every row to delete, in the order in which they were reached. */
  readonly rows: ReadonlySet<StoredRow>;
  readonly byType: ReadonlyMap<ResourceType, DeletedRows>;
  /**
   * Those that are left to the database's own cascade, each with the key that it will follow: because
   * the role cannot delete them, or a trigger or a policy must still find them when an ancestor goes.
   */
  readonly cascaded: ReadonlyMap<StoredRow, Association>;
  readonly steps: readonly DeletionStep[];
  /** The steps whose children's keys we are to clear. */
  readonly clearings: readonly (DeletionStep & { readonly association: ForeignKeyAssociation })[];
}

export interface DeletedRows {
  readonly rows: readonly StoredRow[];
  readonly manner: 'hard' | 'soft';
}

export function judgedSteps({ steps, implied }: Plan): readonly Step[] {
  return implied.length > 0 ? [...steps, ...implied] : steps;
}

export function childOf({ kind }: KeyStep, link: RowLink): StoredRow {
  return kind === 'ownKey' ? link.near : link.far;
}

export function parentOf({ kind }: KeyStep, link: RowLink): StoredRow {
  return kind === 'ownKey' ? link.far : link.near;
}

export function keyStepsOf(steps: readonly Step[]): KeyStep[] {
  return steps.filter((step) => step.kind !== 'join');
}

/** Whether the link is one between the relationship's own types, either of which may be a subtype. */
export function isOfTypes(
  { near, far, owner, target }: Relationship,
  step: Sides,
  link: RowLink,
): boolean {
  return isA(rowAt(step, link, near).type, owner) && isA(rowAt(step, link, far).type, target);
}

/** The relationships that show a link of the step: its peers, and those of the subtypes that it joins. */
export function peersFor(step: Step, link: RowLink): readonly Relationship[] {
  const {
    association,
    relationship: { peers },
  } = step;
  if (endsOf(association).every(({ type }) => !type.subtypes)) return peers;
  return relationshipsOn(association).filter(
    (it) => (peers.includes(it) || !(isSliced(it) || picksFirst(it))) && isOfTypes(it, step, link),
  );
}

/** The links that a step makes, or gives other attributes. */
export function madeBy(step: Step | DeletionStep): readonly PlannedLink[] {
  return step.kind === 'deletion' ? [] : [...step.added, ...step.edited];
}

/** Those of a type and of its subtypes. */
export function doomedOf(byType: Deletion['byType'], type: ResourceType): readonly StoredRow[] {
  return variantsOf(type).flatMap((it) => byType.get(it)?.rows ?? []);
}

export function isDoomed({ deletion }: LinkPlan, row: StoredRow): boolean {
  return deletion.rows.has(row);
}

/** Whether the links of a type's doomed rows are left until the model's delete hooks have run. */
export function awaitsHooks({ byType, cascaded }: Deletion, type: ResourceType): boolean {
  const deleted = type.traits.hooksDeletes ? byType.get(type) : undefined;
  return deleted?.manner === 'hard' && !deleted.rows.some((row) => cascaded.has(row));
}

export function writeTo(plan: LinkPlan, row: StoredRow): ResourceWrite {
  if (isDoomed(plan, row)) return 'delete';
  return row.isNew ? 'create' : 'update';
}

/** Whether a child that loses its parent lives on, and is given no other. */
export function orphanTest(plan: LinkPlan, association: Association) {
  const adopted = new Set(
    keyStepsOf(plan.steps)
      .filter(
        (step) =>
          step.association === association ||
          step.association.siblings.some((it) => it === association),
      )
      .flatMap((step) => step.added.map((link) => childOf(step, link))),
  );
  return (child: StoredRow) => !adopted.has(child) && !isDoomed(plan, child);
}

/** A step's removed links that leave an orphan. */
export function orphansOf(plan: LinkPlan, step: KeyStep): PlannedLink[] {
  if (step.removed.length === 0) return [];
  const isOrphan = orphanTest(plan, step.association);
  return step.removed.filter((link) => isOrphan(childOf(step, link)));
}

/** Which of a plan's rows a pass is for: all that exist, or those that were awaited and have come. */
export type Turn = 'present' | 'awaited';

export function hasTurn({ awaited }: Plan, row: StoredRow, turn: Turn): boolean {
  return awaited.has(row) === (turn === 'awaited');
}
