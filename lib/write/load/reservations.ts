import { remember, unique } from '../../collections.js';
import type { Deferral, PlacedTable } from '../../dialects/catalog.js';
import { failure } from '../../errors.js';
import type { Create, Operation } from '../../request/operation.js';
import { holdsKey } from '../../schema/ends.js';
import type { Values } from '../../schema/records.js';
import { sameColumns } from '../../schema/tables.js';
import type { Column, MappedTable, Relationship } from '../../schema/types.js';
import { rootOf } from '../../schema/variants.js';
import { sql, trusted } from '../../sql/fragments.js';
import { Projection } from '../../sql/projection.js';
import { parseId } from '../../values/ids.js';
import { Unfit } from '../../values/parse.js';
import type { Value } from '../../values/types.js';
import type { Reservation, WriteContext } from '../context.js';
import { fit } from '../fit.js';
import { newRow } from './new-row.js';
import type { References } from './references.js';

/** A link of one operation's new resource to that of a later one. */
export interface ForwardLink {
  readonly holder: Operation;
  readonly relationship: Relationship;
  readonly creator: Create;
}

/** The keys of a request's new resources, where they have to be known before the rows are inserted. */
export class Reservations {
  readonly #byOperation = new Map<Operation, Reservation>();

  constructor(private readonly operations: readonly Operation[]) {}

  of(operation: Operation): Reservation {
    return remember(this.#byOperation, operation, () => ({ values: new Map() }));
  }

  /** The key of the resource that `creator` will make, and the values that the link refers to. */
  async foresee(
    context: WriteContext,
    { holder, relationship, creator }: ForwardLink,
    deferral: Deferral,
    references: References,
  ): Promise<Values> {
    const values = await givenValues(context, creator, references);
    for (const column of unique([...creator.type.key, ...relationship.far.columns])) {
      if (values[column.index] != null) continue;
      // A counter would hand the same number to a row that comes in between.
      const takers = column.autoIncrement ? this.#createsUpTo(holder, creator) : [creator];
      if (column.hasDefault) await this.#reserve(context, takers, column, deferral);
      values[column.index] = this.of(creator).values.get(column);
      if (values[column.index] != null) continue;
      const detail = `An earlier operation refers to this resource, whose key cannot be known before it is created. Send its id, or put this operation first.`;
      throw failure('required', detail, { pointer: `${creator.input.pointer}/id` });
    }
    return values;
  }

  #createsUpTo(first: Operation, last: Create): Create[] {
    const { operations } = this;
    return operations
      .slice(operations.indexOf(first), operations.indexOf(last) + 1)
      .filter((it) => it.kind === 'create')
      .filter(({ type }) => rootOf(type) === rootOf(last.type));
  }

  async #reserve(
    context: WriteContext,
    takers: readonly Create[],
    column: Column,
    deferral: Deferral,
  ) {
    const { session, dialect } = context;
    let taken = 0n;
    for (const taker of takers) {
      const { type, subject } = taker;
      const reservation = this.of(taker);
      const chosen = subject.id === undefined ? undefined : parseId(type.key, subject.id);
      let value = chosen?.[type.key.indexOf(column)] ?? reservation.values.get(column);
      if (value === undefined) {
        const next = await deferral.nextValue(
          (it) => session.run(it),
          placed(context, type),
          column,
          taken,
        );
        if (!next) return;
        const projection = new Projection(dialect);
        projection.add(column, sql`made.value`);
        // `offset` has it worked out once, however often the select list names it.
        const from = sql`from (select (${next}) as value limit 1 offset 0) as made`;
        value = (await session.select(projection, from))[0]?.[0] ?? null;
        reservation.values.set(column, value);
        reservation.overriding = deferral.overriding;
      }
      if (column.autoIncrement && BigInt(value as string) > taken) taken = BigInt(value as string);
    }
  }
}

/** What the request and the server's presets say of a new row, as far as that can make a key. */
async function givenValues(context: WriteContext, creator: Create, references: References) {
  const { type, input } = creator;
  const { row, presetLinkages } = await newRow(context, creator);
  const values: Values = row.values.slice();
  const give = ({ index }: Column, value: Value | Unfit | undefined) => {
    if (!(value instanceof Unfit)) values[index] ??= value;
  };
  for (const [name, sent] of input.attributes) {
    const field = type.fields.get(name);
    if (field?.kind === 'attribute' && field.column && field.writable)
      give(field.column, fit(context.dialect, field.column, sent));
  }
  for (const {
    relationship,
    members: [member],
  } of [...presetLinkages, ...input.linkages]) {
    const { far } = relationship;
    const id = member && references.idOf(member.type, member);
    if (id === undefined || !holdsKey(relationship) || !sameColumns(far.columns, far.type.key))
      continue;
    const key = parseId(far.columns, id);
    for (const [at, column] of far.linkColumns.entries()) give(column, key?.[at]);
  }
  return values;
}

export function placed(
  { session }: WriteContext,
  { quoted, alias, catalog }: MappedTable,
): PlacedTable {
  const schema = trusted(quoted.text.slice(0, -alias.text.length));
  return { schema: session.place?.(schema) ?? schema, name: catalog.name };
}
