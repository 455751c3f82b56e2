import type { Context } from 'koa';
import type { Model } from 'objection';
import type { Memo } from '../collections.js';
import type { CatalogColumn, ForeignKey, Table } from '../dialects/catalog.js';
import type {
  ActionOptions,
  ApiOptions,
  Derived,
  FieldAccess,
  Limits,
  RelationshipOptions,
  RelationshipWrite,
  ResourceOptions,
  ResourceWrite,
  Rule,
} from '../options.js';
import type { RelationCallbacks } from '../orm/models.js';
import type { ModelTraits } from '../orm/traits.js';
import type { Sql } from '../sql/fragments.js';
import type { Value } from '../values/types.js';
import type { Tables } from './statement-tables.js';

export interface Column extends CatalogColumn {
  /** The name as SQL. */
  readonly quoted: Sql;
  /** The name that the model gives to Knex. */
  readonly identifier: string;
  readonly property: string;
  /** Its place among the columns of its table. */
  readonly index: number;
  /** Whether a trigger may give it the value that an insert leaves out. */
  readonly mayBeFilled: boolean;
  /** Set if it is not in the table, but stands for a derived attribute. */
  readonly derive?: Derived['sql'];
}

/** A table as one model maps it: a resource's, or a join table. */
export interface MappedTable {
  readonly model: typeof Model;
  readonly catalog: Table;
  /** The name as SQL, with its schema or a mark for the one that a request will choose. */
  readonly quoted: Sql;
  /** The name by which the model's own conditions refer to it, as SQL. */
  readonly alias: Sql;
  readonly columns: readonly Column[];
  /** Those that the connected role may select. */
  readonly readableColumns: readonly Column[];
  readonly traits: ModelTraits;
}

interface FieldBase {
  /** The member name that clients use. */
  readonly name: string;
  /** The name on the model. */
  readonly property: string;
  readonly writable: boolean;
  readonly filterable: boolean;
  readonly sortable: boolean;
  readonly access: FieldAccess | undefined;
  /** Gives the value that the server sets on create. */
  readonly preset: ((ctx: Context) => unknown) | undefined;
}

export interface Attribute extends FieldBase {
  readonly kind: 'attribute';
  /** Undefined for virtual and computed attributes, and write-only ones that a hook consumes. */
  readonly column: Column | undefined;
  readonly readable: boolean;
  readonly conversion?: Conversion;
  /** Whether clients send it in a type that its column's values do not have. */
  readonly isRetyped: boolean;
  readonly compute: NonNullable<ResourceOptions['computed']>[string] | undefined;
}

/** How a model shows a column's values as those of another type. */
export interface Conversion {
  /** The JSON type that they get, if it is always the same. */
  readonly type: string | undefined;
  readonly pairs: readonly { readonly stored: Value; readonly shown: Value }[];
  readonly ofNull: Value | undefined;
  /** What it makes of a value that is not among the pairs. */
  readonly ofOthers: Value | undefined;
}

/** A join-table column, shown in the `meta` of resource identifiers. */
export interface JoinAttribute {
  readonly name: string;
  readonly column: Column;
}

export interface Relationship extends FieldBase {
  readonly kind: 'relationship';
  readonly owner: ResourceType;
  readonly target: ResourceType;
  readonly toMany: boolean;
  /** A to-one that can be neither cleared nor left out of a new resource. */
  readonly required: boolean;
  readonly association: Association;
  /** The association's end at the owner. */
  readonly near: End;
  readonly far: End;
  readonly relation: RelationCallbacks;
  /**
   * Set if it is polymorphic: an ordinary relationship for each of its types, by which it is written.
   * It is read as a relationship to a `union`.
   */
  readonly branches?: readonly Relationship[];
  /** Of a branch: the polymorphic relationship that it is a part of. */
  readonly whole?: Relationship;
  /** Whether the relation has a `beforeInsert` for related rows, and one for join rows. */
  readonly preparesRelated: boolean;
  readonly preparesJoinRows: boolean;
  /** Whether the relation's `modify` or `filter` narrows the related rows, or the join rows. */
  readonly slice: { readonly related: boolean; readonly join: string | undefined };
  /** The order that the relation's `modify` asks for, on the target's columns. */
  readonly order: readonly SortKey[];
  readonly joinAttributes: readonly JoinAttribute[];
  /** The relationships, on either side, that show every link this one does. It is among them. */
  readonly peers: readonly Relationship[];
  readonly alwaysLinked: boolean;
  readonly includable: boolean;
  /** The writes that its own options, its inverse's and its owner's leave. */
  readonly allow: ReadonlySet<RelationshipWrite>;
  readonly relationshipUrlOnly: boolean;
  readonly options: RelationshipOptions;
}

export interface SortKey {
  /** To-one relationships, then a column of the last or a to-many of it to count. */
  readonly path: readonly Relationship[];
  readonly by: Column | Relationship | SortChoice;
  readonly descending: boolean;
}

/** From a union, a key for each of its types. A row has a value in one of them at most. */
export interface SortChoice {
  readonly kind: 'choice';
  readonly keys: readonly Omit<SortKey, 'descending'>[];
}

/** The value by which a column says of which type a row is, or to which type it refers. */
export interface Discriminator {
  readonly column: Column;
  readonly value: Value;
  /** Whether an option names it. One that was inferred from relations' filters is still an attribute. */
  readonly isDeclared: boolean;
}

/**
 * The members of a polymorphic relationship, as a type that no client sees. Its rows are those of the link
 * table that lead to a visible resource, and its key is the two columns.
 */
export interface Union {
  readonly typeColumn: Column;
  readonly idColumn: Column;
  /** A to-one from those rows to each type. */
  readonly choices: readonly Relationship[];
}

export type Field = Attribute | Relationship;

/** `leave` is for good, and `database` is for the foreign key's own action. */
export type DeleteAction = 'restrict' | 'cascade' | 'nullify' | 'unjoin' | 'database' | 'leave';

/** One side of an association: a type, and how the link table refers to its rows. */
export interface End {
  /** Never a subtype: all the types of one table share its associations. */
  readonly type: ResourceType;
  /** The columns of this end's table by which links refer to its rows. */
  readonly columns: readonly Column[];
  /** The columns of the link table that hold those values. */
  readonly linkColumns: readonly Column[];
  /** Set where those columns refer to several types, and another column says to which. */
  readonly discriminator: Discriminator | undefined;
  /** Set where they may refer to the `rivals` too, and only the relations' filters on `typeColumns` tell. */
  readonly unclear?: { readonly typeColumns: readonly Column[]; readonly rivals: readonly End[] };
  /** The database's constraint on those, if it has one. */
  readonly constraint: ForeignKey | undefined;
  /** Whether a row at this end can have only one link. */
  readonly single: boolean;
  /** Whether a linked row at this end may not move to another holder. */
  readonly pinned: boolean;
  /** The column of the link table that orders the links of one row at this end. */
  readonly position: Column | undefined;
  /** What deleting a row at this end does to the rows linked to it, where an option says so. */
  readonly onDelete: RelationshipOptions['onDelete'];
  /** What is really done to the links of a row at this end when it is deleted, or softly so. */
  readonly deleteActions: Readonly<Record<'hard' | 'soft', DeleteAction>>;
  /** The relationships declared at this end, hidden ones included. */
  readonly relationships: readonly Relationship[];
}

/**
 * The place where links are stored, shared by every relationship that reads it from either side.
 * Rules live here, which is why one declared on one side holds on the other.
 */
export type Association = ForeignKeyAssociation | JoinAssociation;

interface AssociationBase {
  /** The link table: the one that has a row for each link. */
  readonly table: MappedTable;
  /** Whether an index keeps a pair from being linked twice. */
  readonly uniquePairs: boolean;
  readonly reassign: boolean;
  readonly acyclic: boolean;
  readonly hasLinkRules: boolean;
}

/** Its link table is the child's own, in which the child's end is the primary key. */
export interface ForeignKeyAssociation extends AssociationBase {
  readonly kind: 'foreignKey';
  readonly child: End;
  readonly parent: End;
  /** The foreign key's columns that unlinking sets to null. None, if it is required. */
  readonly clearable: readonly Column[];
  /** The foreign key's columns that also serve the primary key or another foreign key. */
  readonly shared: readonly Column[];
  /** Whether the key may hold a value for which the role finds no row. */
  readonly mayDangle: boolean;
  /** The other associations on a polymorphic key. A child has a link in one of them at most. */
  readonly siblings: readonly ForeignKeyAssociation[];
  readonly owned: boolean;
}

export interface JoinAssociation extends AssociationBase {
  readonly kind: 'joinTable';
  readonly left: End;
  readonly right: End;
  /** The resource type that serves the join table, if one does. */
  readonly through: ResourceType | undefined;
  /** Whether the join rows are records in their own right, which links may only read. */
  readonly derived: boolean;
}

/** Join rows that refer to a type, from a relation whose other model is not served. */
export interface ForeignJoin {
  readonly table: MappedTable;
  readonly columns: readonly Column[];
  readonly linkColumns: readonly Column[];
  readonly discriminator: Discriminator | undefined;
  readonly constraint: ForeignKey | undefined;
  readonly deleteAction: DeleteAction;
}

/** A type, and how a link table refers to its rows. */
export type EndPlace = Pick<End, 'type' | 'columns' | 'linkColumns' | 'discriminator'>;

export interface Action extends ActionOptions {
  /** The segment of the URL. */
  readonly name: string;
  /** Fills in the defaults of `input`, and gives what is wrong with it. */
  readonly check: (input: object) => readonly InputFault[];
}

export interface InputFault {
  /** The way to the value inside the input. */
  readonly path: readonly string[];
  readonly code: 'required' | 'unknown-field' | 'invalid-value';
  readonly message: string;
}

export interface ResourceType extends MappedTable {
  readonly name: string;
  /** The segment of the URL in links. */
  readonly path: string;
  readonly key: readonly Column[];
  /** Of a subtype: the type whose columns and associations it shares, and what marks its own rows. */
  readonly base: ResourceType | undefined;
  readonly discriminator: Discriminator | undefined;
  /** Of a base: the column that tells its subtypes apart, and each by its value as text. */
  readonly subtypes:
    | { readonly column: Column; readonly types: ReadonlyMap<string, ResourceType> }
    | undefined;
  readonly union: Union | undefined;
  /** What clients can see or send, by member name. */
  readonly fields: ReadonlyMap<string, Field>;
  readonly attributes: readonly Attribute[];
  readonly relationships: readonly Relationship[];
  /** The fields that have a `preset`, hidden ones included. */
  readonly presets: readonly Field[];
  /** Whether a rule or hook wants to see its records when they change. */
  readonly observed: boolean;
  /** Whether any of the application's code may be handed its rows in a write. */
  readonly wantsRecords: boolean;
  /** Whether a rule, its model or the rows that it joins may hide some of its rows. */
  readonly isScoped: boolean;
  readonly defaultSort: readonly SortKey[];
  /** Its relationships under every spelling that a URL may use. */
  readonly relationshipPaths: ReadonlyMap<string, Relationship>;
  /** Its actions under every spelling that a URL may use. */
  readonly actions: ReadonlyMap<string, Action>;
  /** The types whose rows may be looked at to show one of these with all of its linkage. */
  readonly shownWith: readonly ResourceType[];
  /** If it serves a join table: the associations whose links its rows are. */
  readonly servedJoins: readonly JoinAssociation[];
  /** The served rows that its rows join, each by `linkColumns` of its own. */
  readonly joinedEnds: readonly EndPlace[];
  /** The slices with rules of their own that a write of its rows may take a link into or out of. */
  readonly guardedSlices: readonly Relationship[];
  /** Every association's ends at this type, whether or not a relationship shows them. */
  readonly ends: readonly { readonly association: Association; readonly end: End }[];
  readonly foreignJoins: readonly ForeignJoin[];
  /** The columns that links are made of: the key, foreign keys and those they refer to. */
  readonly linkingColumns: readonly Column[];
  /** Whether a new resource may, or must, bring its own id. */
  readonly clientIds: 'forbidden' | 'optional' | 'required';
  readonly allow: ReadonlySet<ResourceWrite>;
  readonly requireIfMatch: boolean;
  readonly pagination: 'offset' | 'cursor';
  /** Rows are locked in the order of their types' ranks, parents first. */
  readonly lockRank: number;
  readonly options: ResourceOptions;
  readonly memo: Memo;
}

/** A part of the schema while it is being built. */
export type Draft<T> = { -readonly [Name in keyof T]: T[Name] };

export interface Movable {
  readonly table: MappedTable;
  /** The served tables that it has links with or, if it is a join table, that it joins. */
  readonly related: Set<ResourceType>;
  readonly isJoinTable: boolean;
}

export interface Schema {
  readonly types: ReadonlyMap<string, ResourceType>;
  /** Types under every spelling that a URL may use. */
  readonly paths: ReadonlyMap<string, ResourceType>;
  /** The database's tables, served or not. */
  readonly catalog: readonly Table[];
  readonly tables: Tables;
  /** The guarded slices whose filters have a subquery or a join, each with the tables that it reads there. */
  readonly filterSources: ReadonlyMap<Relationship, readonly string[]>;
  readonly limits: Readonly<Limits>;
  readonly parameters: readonly string[];
  readonly runAs: ApiOptions['runAs'];
  readonly meta: ApiOptions['meta'];
  readonly offers: Readonly<Record<'live' | 'stats' | 'csv' | 'dryRun', boolean>>;
  readonly links: boolean;
  readonly denyByDefault: boolean;
  readonly hasScopes: boolean;
  readonly hasAfterCommit: boolean;
  /** The tables whose database schema a model may choose. */
  readonly movables: readonly Movable[];
  /** Every rule for reading or writing a field, once. */
  readonly fieldRules: readonly Rule<[Context]>[];
  /** The detail of the error that every write gets, if the API is read-only. */
  readonly readOnly: string | undefined;
  readonly memo: Memo;
}
