import { remember } from '../collections.js';
import type { ResourceWrite } from '../options.js';
import { isChildEnd } from '../schema/ends.js';
import type { Association, End, Relationship, ResourceType, Value } from '../schema/types.js';
import type { StoredRow } from './rows.js';

/** Values by model property. */
export type Properties = Record<string, unknown>;

/** One link, seen from the `near` end of its step. */
export interface Link {
  readonly near: StoredRow;
  readonly far: StoredRow;
  /** Where the request names it, or names what it replaces. */
  readonly pointer?: string;
  /** The join attributes that it has, or is to get. */
  readonly properties?: Record<string, Value>;
  readonly position?: Value;
  /** Set on a link that has to go because another takes its place. */
  readonly displaced?: boolean;
  /** Whether the join table holds its pair more than once. */
  readonly isRepeated?: boolean;
  /** The join attributes that an edited link had. */
  readonly before?: Record<string, Value>;
  /** Other relationships that name the same new join row. */
  readonly alsoIn?: readonly Relationship[];
}

/** What one operation does to the links of one association. */
export interface Step {
  readonly association: Association;
  readonly near: End;
  readonly far: End;
  /** The relationship that was written. Undefined if the links go with a deleted row. */
  readonly relationship?: Relationship;
  readonly pointer?: string;
  readonly added: readonly Link[];
  readonly removed: readonly Link[];
  /** Links that stay but get other join attributes. */
  readonly edited: readonly Link[];
  /** Every link in its new order, if a replacement changes that. */
  readonly order?: readonly Link[];
  /** Set by the server, so the limits on what clients may write do not apply. */
  readonly isPreset?: boolean;
  /** `relationship` is that of the parent under whose URL the row at `near` is created. */
  readonly isParentRoute?: boolean;
  /** New links that an earlier step makes already. */
  readonly repeated?: readonly Link[];
  /** Whether the database's own referential action ends these links, as the role cannot. */
  readonly isLeftToDatabase?: boolean;
}

export interface Edit {
  readonly row: StoredRow;
  operation: ResourceWrite;
  readonly values: Properties;
  readonly relationships: Record<string, { added: string[]; removed: string[] }>;
}

/** All that one operation will change, known before any of it is. */
export class Plan {
  readonly steps: Step[] = [];
  readonly edits = new Map<StoredRow, Edit>();
  /** The rows to delete. */
  readonly doomed = new Map<ResourceType, StoredRow[]>();
  /** Those of them that the database's own cascade deletes, as the role cannot. */
  readonly cascaded = new Set<StoredRow>();

  constructor(readonly subject: StoredRow) {}

  edit(row: StoredRow): Edit {
    return remember(this.edits, row, () => ({
      row,
      operation: row.isNew ? 'create' : 'update',
      values: {},
      relationships: {},
    }));
  }

  doom(row: StoredRow): void {
    this.edit(row).operation = 'delete';
    remember(this.doomed, row.type, () => []).push(row);
  }

  isDoomed(row: StoredRow): boolean {
    return this.edits.get(row)?.operation === 'delete';
  }

  /** The children of a step's removed links that no step gives a new parent. */
  orphans(step: Step): Link[] {
    if (step.association.kind !== 'foreignKey' || step.removed.length === 0) return [];
    const adopted = new Set(
      this.steps
        .filter(({ association }) => association === step.association)
        .flatMap((other) => other.added.map((link) => childOf(other, link))),
    );
    return step.removed.filter((link) => {
      const child = childOf(step, link);
      return !adopted.has(child) && !this.isDoomed(child);
    });
  }
}

export function rowAt(step: Step, link: Link, end: End): StoredRow {
  return end === step.near ? link.near : link.far;
}

/** For a foreign key: the row that holds it. */
export function childOf(step: Step, link: Link): StoredRow {
  return rowAt(step, link, step.association.ends[0]);
}

export function writesOwnKey({ association, near, relationship }: Step): boolean {
  return relationship !== undefined && isChildEnd(association, near);
}

export function isEmpty({ added, removed, edited, order }: Step): boolean {
  return added.length + removed.length + edited.length === 0 && !order;
}

/** How a message names a row. */
export function nameOf({ type, id, visible }: StoredRow): string {
  if (!visible) return 'another resource';
  return id === undefined ? `the new resource of ${type.name}` : `${type.name} "${id}"`;
}
