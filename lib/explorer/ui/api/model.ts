import type {
  JsonSchema,
  RelationshipExtension,
  ResourceExtension,
} from '../../../openapi/types.js';

export interface Attribute {
  name: string;
  /** Undefined if it is write-only. */
  output: JsonSchema | undefined;
  /** Undefined if it is read-only. */
  input: JsonSchema | undefined;
  /** Whether an update can change it. */
  editable: boolean;
  required: boolean;
  sortable: boolean;
  operators: string[];
  /** What `withStats` takes for it. */
  aggregates: string[];
}

export type Facts = Omit<RelationshipExtension, 'type' | 'types' | 'inverse' | 'inverses'>;

export interface Relationship extends Facts {
  name: string;
  owner: Type;
  /** A union, if it is polymorphic. */
  target: Type;
  inverse: Relationship | undefined;
  /** Itself or, if it is polymorphic, a copy for each type, with that type's inverse. */
  branches: Relationship[];
  isPolymorphic: boolean;
  toMany: boolean;
  filterable: boolean;
  sortable: boolean;
  /** The types that can be created already linked by it. */
  creatable: Type[];
  joinAttributes: Attribute[];
}

export interface Action {
  name: string;
  inputs: Attribute[];
}

export interface Type extends Omit<ResourceExtension, 'type' | 'actions' | 'base' | 'subtypes'> {
  name: string;
  hue: number;
  base: Type | undefined;
  /** The types that its members may have: itself and its subtypes, or all those of a union. */
  variants: Type[];
  /** The types that its collection takes. */
  creatable: Type[];
  attributes: Attribute[];
  relationships: Relationship[];
  actions: Action[];
  can: Record<'update' | 'delete' | 'export' | 'group' | 'dryRun', boolean>;
  /** Present if a new resource may bring its own id. */
  newId: Attribute | undefined;
  maxPageSize: number;
  /** Whether its URLs answer with live queries. */
  isLive: boolean;
}

/** The type that a member of `type` really has. */
export function variantOf(type: Type, member: { type: string }): Type {
  return type.variants.find(({ name }) => name === member.type) ?? type;
}

export function isMixed({ variants }: Type): boolean {
  return variants.length > 1;
}

/** Whether it stands for the members of a polymorphic relationship, and so has no URL. */
export function isUnion(type: Type): boolean {
  return !type.variants.includes(type);
}

export function hasField({ attributes, relationships }: Type, { name }: { name: string }): boolean {
  return [...attributes, ...relationships].some((each) => each.name === name);
}
