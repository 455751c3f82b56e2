import type { Knex } from 'knex';
import type { Context } from 'koa';
import { remember } from '../collections.js';
import type { Session } from '../database/session.js';
import { dialectOf } from '../dialects/index.js';
import type { Identity, Rule } from '../options.js';
import { compileWithin, isExpression } from '../orm/queries.js';
import { endsOf } from '../schema/ends.js';
import { wholeRelationshipsOf } from '../schema/served-joins.js';
import { isSliced } from '../schema/slices.js';
import type { Column, Field, Relationship, ResourceType, Schema } from '../schema/types.js';
import { rootOf } from '../schema/variants.js';
import { and, FALSE, type Sql } from '../sql/fragments.js';
import { modelCondition, modelQuery, modifierCondition } from './conditions.js';
import { Locator } from './locator.js';
import { narrow } from './narrowing.js';
import { joinsVisibleRow, type Scopes, withSubtypes } from './scopes.js';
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
  /** What `runAs` gave, once it has been consulted. */
  identity: Identity | undefined;
  /** How often code of the application's may have been asked about this caller. */
  timesAsked = 0;
  #verdicts: Map<Rule<[Context]>, Verdict> | undefined;
  #scopes: Map<ResourceType, Scopes> | undefined;
  #expressions: Map<Column, Sql> | undefined;
  #locator: Locator | undefined;
  #slices: Map<Relationship, Slice> | undefined;

  constructor(
    readonly schema: Schema,
    private readonly request: Context,
    private readonly knex: Knex,
  ) {}

  get ctx(): Context {
    this.timesAsked++;
    return this.request;
  }

  /** All that the rules have said so far. Until more is asked, equal answers mean equal reads. */
  answers(): unknown[] {
    const scopes = [...(this.#scopes ?? [])].map(([{ name }, its]) => [name, its]);
    return [this.identity, [...(this.#verdicts?.values() ?? [])], scopes];
  }

  get locator(): Locator {
    this.timesAsked++;
    return (this.#locator ??= new Locator(this.schema.movables, this.knex, this.ctx));
  }

  /** Has the session send its statements to the database schemas that the models choose. */
  direct(session: Session): Session {
    if (this.schema.movables.length > 0) session.place = (it) => this.locator.place(it);
    return session;
  }

  /** Whether the fields on show can differ from one request to the next. */
  get hasFieldRules(): boolean {
    return this.schema.fieldRules.length > 0;
  }

  async loadFields(): Promise<void> {
    if (this.#verdicts) return;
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
    for (const asked of types) {
      const type = rootOf(asked);
      if (type.union) await this.loadScopes(type.union.choices.map(({ target }) => target));
      if (!type.isScoped || this.#scopes?.has(type)) continue;
      const known = (this.#scopes ??= new Map());
      const scopes = await this.#scopesOf(type, !this.schema.denyByDefault);
      known.set(type, scopes);
      if (type.joinedEnds.length > 0) scopes.all = await this.#withEnds(type, scopes.own);
      if (!type.subtypes) continue;
      const own = new Map<ResourceType, Scopes>();
      for (const subtype of type.subtypes.types.values())
        own.set(subtype, await this.#scopesOf(subtype, true));
      for (const [each, its] of withSubtypes(dialectOf(this.knex), type, scopes, own))
        known.set(each, its);
    }
  }

  async #scopesOf(type: ResourceType, withoutRule: boolean): Promise<Scopes> {
    const { knex, ctx } = this;
    const read = type.options.access?.read ?? withoutRule;
    let rule = read === false ? FALSE : undefined;
    if (typeof read === 'function') {
      rule = await narrow(type, (query) => read(query, ctx), { knex, ctx, isRule: true });
    }
    const byModel = type.traits.narrowsReads
      ? await modelCondition({ table: type, key: type.key }, knex, ctx, (query) =>
          this.locator.learn(type, query),
        )
      : undefined;
    const own = (rule ?? byModel) && and([rule, byModel]);
    return { rule, own, all: own };
  }

  /** A join row is a link, so it shows only to who can see the relationship and both of its ends. */
  async #withEnds(type: ResourceType, own: Sql | undefined): Promise<Sql | undefined> {
    if (!wholeRelationshipsOf(type).every((it) => this.canRead(it))) return FALSE;
    await this.loadScopes(type.joinedEnds.map((end) => end.type));
    const ends = type.joinedEnds.flatMap((end) => {
      const scope = this.scope(end.type);
      return scope ? joinsVisibleRow(dialectOf(this.knex), type, end, scope) : [];
    });
    return ends.length > 0 ? and([own, ...ends]) : own;
  }

  narrow(type: ResourceType, apply: Parameters<typeof narrow>[1]): Promise<Sql | undefined> {
    return narrow(type, apply, { knex: this.knex, ctx: this.ctx });
  }

  /** The rows that the caller can see, as a condition on the type's alias. Undefined for all. */
  scope(type: ResourceType, by: keyof Scopes = 'all'): Sql | undefined {
    if (!type.isScoped) return undefined;
    const scopes = this.#scopes?.get(type);
    if (!scopes) throw new Error(`The read rule of ${type.name} was not consulted.`);
    return scopes[by];
  }

  /** The application's SQL for a derived attribute, on the type's alias. */
  expression(type: ResourceType, column: Column): Sql {
    return remember((this.#expressions ??= new Map<Column, Sql>()), column, () => {
      const given = column.derive?.(this.ctx);
      if (isExpression(given)) return compileWithin(modelQuery(type, this.knex, this.ctx), given);
      throw new Error(
        `The "sql" of ${type.name}.${column.name} must return raw(), ref() or a subquery, and not be async.`,
      );
    });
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
