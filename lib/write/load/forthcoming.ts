import { remember } from '../../collections.js';
import type { Deferral } from '../../dialects/catalog.js';
import { failure } from '../../errors.js';
import { deferralFor, laterCreatorOf } from '../../request/forward-links.js';
import {
  type Identifier,
  type Linkage,
  type Operation,
  relationshipsOf,
} from '../../request/operation.js';
import { holdsKey } from '../../schema/ends.js';
import type { Association, Relationship } from '../../schema/types.js';
import { rootOf } from '../../schema/variants.js';
import { formatId } from '../../values/ids.js';
import type { WriteContext } from '../context.js';
import type { References } from './references.js';
import type { Expected, ResolvedLinkage } from './resolve-linkage.js';
import { type ForwardLink, placed, Reservations } from './reservations.js';
import { nameOf, StoredRow } from './stored-row.js';

interface OpenLink extends ForwardLink {
  /** It holds only what was foreseen. */
  readonly row: StoredRow;
}

/** The resources that links have referred to ahead of their creation. */
export class Forthcoming {
  readonly reservations: Reservations;
  readonly #deferred = new Set<Association>();
  /** By the operations that they wait for. */
  readonly #open = new Map<Operation, OpenLink[]>();
  /** The resources that hold such links, for as long as any link is open. */
  readonly #holders = new Map<Operation, StoredRow>();

  constructor(private readonly operations: readonly Operation[]) {
    this.reservations = new Reservations(operations);
  }

  get isAwaited(): boolean {
    return this.#open.size > 0;
  }

  /** Looks among the later operations for the resources that are named and not stored. */
  async expect(
    context: WriteContext,
    operation: Operation,
    linkages: readonly Linkage[],
    references: References,
  ): Promise<Expected> {
    const rows = new Map<Identifier, StoredRow | string>();
    for (const {
      relationship,
      members: [member],
    } of linkages) {
      if (!member || relationship.toMany || references.find(member.type, member, true)) continue;
      const creator = laterCreatorOf(this.operations, operation, member);
      if (!creator) continue;
      const deferral = deferralFor(operation, relationship);
      if (typeof deferral === 'string') {
        rows.set(member, deferral);
        continue;
      }
      await this.#defer(context, relationship.association, deferral);
      const link = { holder: operation, relationship, creator };
      const values = await this.reservations.foresee(context, link, deferral, references);
      const row = context.rows.expect(StoredRow.found(creator.type, values, true));
      remember(this.#open, creator, () => []).push({ ...link, row });
      rows.set(member, row);
    }
    return rows;
  }

  /** Takes note of a new resource, which must be the one that links have been made to. */
  arrive(operation: Operation, row: StoredRow, isHolder: boolean): void {
    for (const { relationship, creator, row: expected } of this.#open.get(operation) ?? []) {
      const { columns } = relationship.far;
      if (
        formatId(row.valuesOf(columns)) === formatId(expected.valuesOf(columns)) &&
        row.id === expected.id
      )
        continue;
      const detail = `An earlier operation refers to this resource, but the server then gave it another key. Put this operation first, or send the id that it is to have.`;
      throw failure('key-conflict', detail, { pointer: creator.input.pointer });
    }
    this.#open.delete(operation);
    if (isHolder) this.#holders.set(operation, row);
    if (!this.isAwaited) this.#holders.clear();
  }

  /**
   * Whether a row counts as visible, since it still lacks a parent on which that may depend. Only
   * an operation that cannot change it may take it so: its scope is yet to be verified as it is.
   */
  isExcused(row: StoredRow, operation: Operation | undefined): boolean {
    if (operation?.kind !== 'create') return false;
    const restating = (this.#open.get(operation) ?? []).map((it) => it.relationship.far);
    const mayChange = (it: Relationship) =>
      it === operation.parent?.relationship
        ? holdsKey(it)
        : !holdsKey(it) && !restating.includes(it.near) && rootOf(it.target) === rootOf(row.type);
    return (
      [...this.#holders.values()].some((holder) => areSame(holder, row)) &&
      !relationshipsOf(operation).some(mayChange)
    );
  }

  /** A client may name a link from both sides, and the earlier operation has made it already. */
  withoutRestated(operation: Operation, linkage: ResolvedLinkage): ResolvedLinkage {
    const { relationship, members } = linkage;
    const holders = (this.#open.get(operation) ?? [])
      .filter((it) => it.relationship.far === relationship.near)
      .map(({ holder }) => this.#holders.get(holder));
    if (holders.length === 0) return linkage;
    const others = members.filter(({ row }) => !holders.some((holder) => areSame(holder, row)));
    if (relationship.toMany || others.length === 0) return { ...linkage, members: others };
    const detail = `An earlier operation has linked another resource to this one, which can have only one "${relationship.name}". Choose one.`;
    throw failure('key-conflict', detail, { pointer: linkage.pointer });
  }

  async #defer(context: WriteContext, association: Association, deferral: Deferral) {
    if (this.#deferred.has(association)) return;
    this.#deferred.add(association);
    const statement = deferral.begin(placed(context, association.table).schema);
    if (statement) await context.session.run(statement);
  }
}

/** Fills in the rows that an operation awaited, now that they have been created. */
export async function loadAwaited({ rows }: WriteContext, awaited: ReadonlySet<StoredRow>) {
  for (const row of awaited) {
    const type = rootOf(row.type);
    if ((await rows.loadBy(type, type.key, [row.key])).length > 0) continue;
    const detail = `The resource ${nameOf(row)} was removed before this operation could be finished. Remove it later.`;
    throw failure('related-not-found', detail);
  }
}

function areSame(left: StoredRow | undefined, right: StoredRow): boolean {
  return left !== undefined && left.id === right.id && rootOf(left.type) === rootOf(right.type);
}
