import type { Knex } from 'knex';
import type { Context } from 'koa';
import { remember } from '../collections.js';
import type { Rule } from '../options.js';
import { endsOf } from '../schema/ends.js';
import { isSliced } from '../schema/slices.js';
import type { Field, Relationship, ResourceType, Schema } from '../schema/types.js';
import { and, FALSE, type Sql } from '../sql/fragments.js';
import { modelCondition, modifierCondition } from './conditions.js';
import { narrow } from './narrowing.js';
import { allows } from './rules.js';

interface Slice {
  readonly related?: Sql;
  readonly join?: Sql;
}

/** A rule's exception is kept until its field is asked about, so it fails only those requests. */
type Verdict = boolean | { readonly error: unknown };

const WHOLE: Slice = {};

/**
 * What one request may see: which fields, and which rows of each type. Rules run once for a request
 * and before it takes a connection, so they are free to query the database themselves.
 */
export class Viewer {
  #verdicts: Map<Rule<[Context]>, Verdict> | undefined;
  #scopes: Map<ResourceType, { all: Sql | undefined; rule: Sql | undefined }> | undefined;
  #slices: Map<Relationship, Slice> | undefined;

  constructor(
    readonly schema: Schema,
    readonly ctx: Context,
    private readonly knex: Knex,
  ) {}

  /** Whether the fields on show can differ from one request to the next. */
  get hasFieldRules(): boolean {
    return this.schema.fieldRules.length > 0;
  }

  async loadFields(): Promise<void> {
    const verdicts = (this.#verdicts = new Map());
    for (const rule of this.schema.fieldRules) {
      verdicts.set(rule, await allows(rule, this.ctx).catch((error: unknown) => ({ error })));
    }
  }

  /** A link that one side hides must not show from the other. */
  canRead(field: Field): boolean {
    if (field.kind === 'attribute') return field.readable && this.#passes(field.access?.read);
    return field.peers.every((peer) => this.#passes(peer.access?.read));
  }

  /** Without a write rule, only those who may read a field may change it. */
  canWrite({ access }: Field): boolean {
    return this.#passes(access?.write ?? access?.read);
  }

  /**
   * Whether the caller may know that the field exists. An attribute can be written unseen. A
   * relationship cannot: the write would remove unseen links, and its answer would tell of them.
   */
  knowsOf(field: Field): boolean {
    return this.canRead(field) || (field.kind === 'attribute' && this.canWrite(field));
  }

  #passes(rule: Rule<[Context]> | undefined): boolean {
    if (rule === undefined) return true;
    const verdict = this.#verdicts?.get(rule) ?? false;
    if (typeof verdict === 'object') throw verdict.error;
    return verdict;
  }

  async loadScopes(types: Iterable<ResourceType>): Promise<void> {
    const { knex, ctx } = this;
    for (const type of types) {
      if (!type.isScoped || this.#scopes?.has(type)) continue;
      const read = type.options.access?.read ?? !this.schema.denyByDefault;
      let rule = read === false ? FALSE : undefined;
      if (typeof read === 'function') {
        // Silence hides, or `ctx.state.user && query.where(…)` would show strangers everything.
        rule = await narrow(type, (query) => read(query, ctx), { knex, ctx, ifSilent: FALSE });
      }
      const own = type.traits.narrowsReads
        ? await modelCondition({ table: type, key: type.key }, knex, ctx)
        : undefined;
      (this.#scopes ??= new Map()).set(type, { all: (rule ?? own) && and([rule, own]), rule });
    }
  }

  narrow(type: ResourceType, apply: Parameters<typeof narrow>[1]): Promise<Sql | undefined> {
    return narrow(type, apply, { knex: this.knex, ctx: this.ctx });
  }

  /** The rows that the caller can see, as a condition on the type's alias. Undefined for all. */
  scope(type: ResourceType, by: 'all' | 'rule' = 'all'): Sql | undefined {
    if (!type.isScoped) return undefined;
    const scopes = this.#scopes?.get(type);
    if (!scopes) throw new Error(`The read rule of ${type.name} was not consulted.`);
    return scopes[by];
  }

  /** The conditions of a relation's modifiers, which may depend on the time or the request. */
  slice(relationship: Relationship): Slice {
    const { association, target, relation, slice } = relationship;
    const { table } = association;
    const hasJoinScope = association.kind === 'joinTable' && table.traits.narrowsReads;
    if (!isSliced(relationship) && !hasJoinScope) return WHOLE;
    return remember((this.#slices ??= new Map()), relationship, () => {
      const { knex, ctx } = this;
      const joinRows = { table, key: endsOf(association).flatMap((end) => end.linkColumns) };
      const joinModifier = relation.joinTableModify ?? (hasJoinScope ? () => {} : undefined);
      return {
        related: slice.related
          ? modifierCondition({ table: target, key: target.key }, relation.modify!, knex, ctx)
          : undefined,
        join: joinModifier && modifierCondition(joinRows, joinModifier, knex, ctx),
      };
    }) as Slice;
  }
}
