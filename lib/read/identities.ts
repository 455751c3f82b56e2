import type { ResourceType } from '../schema/types.js';
import { marks, subtypeOf } from '../schema/variants.js';
import { isLooseKey } from '../sql/conditions.js';
import { type Sql, sql } from '../sql/fragments.js';
import { idAt, pick, type Row } from '../sql/projection.js';
import { formatId, parseId } from '../values/ids.js';
import type { ColumnType, Key, Value } from '../values/types.js';
import type { SqlContext } from './context.js';
import { toOneOf } from './order.js';
import type { Source } from './sources.js';

/** A class, since V8 learns to make such a literal in its old heap. */
export class Member {
  constructor(
    readonly type: ResourceType,
    readonly id: string,
    readonly key: Key,
    /** The values of the relationship's join attributes. */
    readonly meta: readonly Value[],
  ) {}
}

/** Where a row says which resource it stands for. */
export interface IdentityPlaces {
  readonly type: ResourceType;
  readonly keyAt: readonly number[];
  /** Set where the rows are of several types. */
  readonly resolve?: (row: Row) => { type: ResourceType; key: Key };
}

export interface MemberPlaces extends IdentityPlaces {
  readonly metaAt: readonly number[];
}

const NO_META: readonly Value[] = [];

export function memberAt(row: Row, places: MemberPlaces): Member {
  const { metaAt } = places;
  const resolved = places.resolve?.(row);
  const key = resolved?.key ?? pick(row, places.keyAt);
  const meta = metaAt.length > 0 ? pick(row, metaAt) : NO_META;
  const id = resolved ? formatId(key) : idAt(row, places.keyAt);
  return new Member(resolved?.type ?? places.type, id, key, meta);
}

/** Adds a value to a select list, and gives its place. */
type Select = (type: ColumnType, expression: Sql) => number;

/** Selects the type and the key of the resources that the rows of `source` stand for. */
export function identify(context: SqlContext, source: Source, select: Select): IdentityPlaces {
  const { type, alias } = source;
  const keyAt = type.key.map((column, at) => select(column, source.key[at]!));
  if (type.subtypes) {
    const { column } = type.subtypes;
    const markAt = select(column, sql`${alias}.${column.quoted}`);
    return {
      type,
      keyAt,
      resolve: (row) => ({ type: subtypeOf(type, row[markAt]), key: pick(row, keyAt) }),
    };
  }
  if (!type.union) return { type, keyAt };

  const choices = type.union.choices.map((choice) => {
    const { target, far } = choice;
    // The link may not tell the member's subtype, or how its own row spells the id.
    const { members, tail } = toOneOf(context, source, choice);
    const needsRow = target.subtypes !== undefined || isLooseKey(context.dialect, target.key);
    const places = needsRow
      ? identify(context, members, (as, it) => select(as, sql`(select ${it} ${tail})`))
      : undefined;
    return { target, far, places };
  });
  const resolve = (row: Row) => {
    const [mark, id] = pick(row, keyAt);
    const { target, places } = choices.find(({ far }) => marks(far.discriminator, mark))!;
    if (places) return places.resolve?.(row) ?? { type: target, key: pick(row, places.keyAt) };
    return { type: target, key: parseId(target.key, formatId([id!])) ?? [id!] };
  };
  return { type, keyAt, resolve };
}
