import type { SqlContext } from '../../read/context.js';
import { Entity } from '../../read/entity.js';
import { foundOf } from '../../read/index.js';
import { type Layout, layoutOf } from '../../read/layout.js';
import { isOwnKey, leadsSomewhere } from '../../read/sources.js';
import type { Operation } from '../../request/operation.js';
import type { Query } from '../../request/query/types.js';
import { foreignKeysOf } from '../../schema/ends.js';
import { maySet } from '../../schema/grants.js';
import { hidesRows } from '../../schema/triggers.js';
import type { Column, ForeignKeyAssociation, ResourceType } from '../../schema/types.js';
import { type Sql, qualify, sql, TRUE } from '../../sql/fragments.js';
import { Projection, type Row } from '../../sql/projection.js';
import { writesOnlySubject } from './conditions.js';

/** Has the subject's INSERT or UPDATE return what the answer shows, in place of reading it back. */
export class ReturnedRow {
  #row: Row | undefined;

  private constructor(
    private readonly layout: Layout,
    private readonly projection: Projection,
  ) {}

  /** Undefined where the two could differ, or the answer holds more than the row. */
  static of(
    context: SqlContext,
    operation: Operation,
    query: Query,
    canReturn: boolean,
  ): ReturnedRow | undefined {
    const { type } = operation;
    const isAlone = !query.include && query.counted.length === 0;
    const isPlainInsert = operation.kind === 'create' && type.memo.of(holdsWhatItIsGiven, type);
    const isOffered = context.dialect.hasRichWrites || (canReturn && isPlainInsert);
    if (!isOffered || !isAlone || !writesOnlySubject(operation)) return undefined;
    // A foreign key may pass an update on, and so back to the row once that has been returned.
    if (
      operation.kind === 'update' &&
      context.viewer.schema.tables.isReferredBeyondKey(type.catalog)
    )
      return undefined;
    const layout = layoutOf(context, type, query.fields.get(type), 'all');
    const projection = layout.memo.of(
      isPlainInsert ? projectionOfNew : projectionOf,
      context,
      layout,
    );
    return projection ? new ReturnedRow(layout, projection) : undefined;
  }

  returning(statement: Sql): Sql {
    return sql`${statement} returning ${this.projection.list}`;
  }

  /** Takes what that statement gave, and returns the values of the type's linking columns. */
  take(rows: unknown[][]): Row | undefined {
    [this.#row] = this.projection.decode(rows);
    return this.#row?.slice(-this.layout.type.linkingColumns.length);
  }

  /** Undefined if no statement was needed. */
  get found() {
    return this.#row && foundOf(new Entity(this.layout, this.#row));
  }
}

/** Whether an insert may set any column, and each of its keys is sure to lead to a row or be null. */
function holdsWhatItIsGiven(type: ResourceType): boolean {
  return (
    type.columns.every((column) => !column.generated && maySet(column, 'create')) &&
    foreignKeysOf(type).every((key) => !key.mayDangle || isSetOnlyByLinking(type, key))
  );
}

/** A default of the column or of the model's schema is tested by nobody, and nor is another field's value. */
function isSetOnlyByLinking(type: ResourceType, key: ForeignKeyAssociation): boolean {
  const setOtherwise = [
    ...foreignKeysOf(type).flatMap((other) => (other === key ? [] : other.parent.linkColumns)),
    ...type.attributes.map(({ column }) => column),
  ];
  return (
    !type.traits.validates &&
    key.parent.linkColumns.every((it) => !it.hasDefault && !setOtherwise.includes(it))
  );
}

/** The keys of such a row need no test. */
function projectionOfNew(context: SqlContext, layout: Layout) {
  return projectionOf(context, layout, true);
}

/** The layout's own select list under the table's name, and then the linking columns. Null if it has to be read. */
function projectionOf(
  context: SqlContext,
  { type, shape }: Layout,
  isChecked = false,
): Projection | null {
  const { needsModel, derived, relationships, loadedToOnes, columns } = shape;
  if (needsModel || derived.length > 0 || relationships.some((it) => it.toMany && it.alwaysLinked))
    return null;
  const projection = new Projection(context.dialect);
  // A default comes straight from its expression, not yet in the form in which it is stored.
  const add = (list: readonly Column[]) =>
    projection.addAll(
      list.map((it) => (it.hasDefault ? { ...it, isComputed: true } : it)),
      qualify(type.alias, list),
    );
  add(columns);
  for (const relationship of loadedToOnes) {
    if (!isOwnKey(context, relationship)) return null;
    const exists = leadsSomewhere(context, relationship, { alias: type.alias, depth: 0 });
    // A subquery may or may not see the statement's own row, and nor may a policy.
    const { target } = relationship;
    if (exists && (target.catalog === type.catalog || target.catalog.hasHeirs || hidesRows(target)))
      return null;
    if (exists) projection.addTest(isChecked ? TRUE : exists);
  }
  add(type.linkingColumns);
  return projection;
}
