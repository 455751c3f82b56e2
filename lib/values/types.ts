/** A column's value as JSON shows it. */
export type Value = null | boolean | number | string | Value[] | { [key: string]: Value };

/** The values of a primary or foreign key, one for each column. */
export type Key = readonly Value[];

/** How a column's values appear in JSON. `unknown` is a type that is served as the database's text. */
export type ColumnKind =
  | 'integer'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'text'
  | 'uuid'
  | 'date'
  | 'time'
  | 'datetime'
  | 'json'
  | 'binary'
  | 'array'
  | 'unknown';

/** The kinds that an expression of the application's can be given. */
export type ExpressionKind = Exclude<ColumnKind, 'binary' | 'array' | 'unknown'>;

/** How a column keeps times or booleans, where the database leaves that to the application. */
export interface Storage {
  /** The digits of a second that it can hold, and those that its own application writes. */
  readonly scales: { readonly most: number; readonly usual: number } | undefined;
  /** Set if it holds booleans as text. */
  readonly words: readonly [no: string, yes: string] | undefined;
  /** Its default, if the database would store that in another form than the column holds. */
  readonly restatedDefault: Date | boolean | undefined;
  /** What a word or a number would be read as, if it were stored as it is. */
  meaningOf(stored: string | number): Value | undefined;
}

export interface ColumnType {
  readonly kind: ColumnKind;
  /**
   * The database's own name for the type, without length or precision: on PostgreSQL valid after
   * `::` (the base type of a domain), elsewhere in lower case.
   */
  readonly sqlType: string;
  /** In characters. */
  readonly maxLength?: number;
  readonly maxBytes?: number;
  /** The length to which shorter binary data is padded. */
  readonly paddedBytes?: number;
  readonly range?: readonly [min: bigint, max: bigint];
  readonly precision?: number;
  /** The digits kept after the point, of a time's seconds too. */
  readonly scale?: number;
  /** A float that fails on what would overflow single precision, or round to zero in it. */
  readonly isSingle?: boolean;
  /** The labels of an enum, whose kind is `text`. */
  readonly labels?: readonly string[];
  /** The members of a MySQL set, whose kind is `text`. */
  readonly members?: readonly string[];
  /** How a value of the kind `unknown` is written, where Linkage can check it. */
  readonly notation?: 'money' | 'bits' | 'wkt';
  /** Only the database can tell whether a text is a value of it, and it fails if not. */
  readonly isOpaque?: boolean;
  /** The modifier of an opaque type that rounds by it, as `interval(0)` and `interval day` do. */
  readonly rounding?: number;
  /** SQLite only: a generated column or a view's, whose text may come from a JSON function. */
  readonly isComputed?: boolean;
  /** SQLite only. */
  readonly storage?: Storage;
  /** It holds the ids of several types, so only the one spelling that an id has refers to a row. */
  readonly isMixedKey?: boolean;
  /** The type of an array's items. */
  readonly element?: ColumnType;
  /** MySQL only. */
  readonly collation?: string;
}
