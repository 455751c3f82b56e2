import { unique } from '../collections.js';
import type { RelationshipWrite, ResourceWrite } from '../options.js';
import { isOffered } from '../request/offers.js';
import { holdsRequiredKey } from '../schema/ends.js';
import { isGranted, isLinkGranted, maySet } from '../schema/grants.js';
import type {
  Action,
  Attribute,
  Field,
  Relationship,
  ResourceType,
  Schema,
} from '../schema/types.js';
import { branchesOf, branchFor, variantsOf } from '../schema/variants.js';
import type { Components, Reference } from './types.js';

export interface Caller {
  readonly canRead: (field: Field) => boolean;
  readonly canWrite: (field: Field) => boolean;
}

/** A document in the making: the schema as one caller sees it, and the components used so far. */
export class Description {
  readonly components: Components = { schemas: {}, parameters: {}, responses: {} };

  constructor(
    readonly schema: Schema,
    private readonly caller: Caller,
  ) {}

  get types(): ResourceType[] {
    return [...this.schema.types.values()];
  }

  attributes(type: ResourceType): Attribute[] {
    return type.attributes.filter(
      (attribute) => attribute.readable && this.caller.canRead(attribute),
    );
  }

  /** Write-only attributes are among them. */
  writableAttributes(type: ResourceType, write: 'create' | 'update'): Attribute[] {
    return type.attributes
      .filter((each) => each.writable && this.caller.canWrite(each))
      .filter(({ column }) => !column || maySet(column, write));
  }

  relationships(type: ResourceType): Relationship[] {
    return type.relationships.filter((relationship) => this.caller.canRead(relationship));
  }

  /** Whether a list of `type` can be filtered or sorted by the field: all of its types must allow it. */
  isUsable(type: ResourceType, { name }: Field, use: 'filterable' | 'sortable'): boolean {
    return variantsOf(type).every(({ fields }) => {
      const field = fields.get(name);
      return field?.[use] && this.caller.canRead(field);
    });
  }

  /** The relationship that shows the same links from the other side. */
  inverse({ target, far, peers }: Relationship): Relationship | undefined {
    return this.relationships(target).find((each) =>
      branchesOf(each).some((branch) => branch.near === far && peers.includes(branch)),
    );
  }

  allows(type: ResourceType, write: ResourceWrite): boolean {
    return !this.schema.readOnly && type.allow.has(write) && isGranted(type, write);
  }

  /** The types that the write can be sent as, to a URL of `type`. Nothing is created as a base. */
  writableTypes(type: ResourceType, write: 'create' | 'update'): ResourceType[] {
    return variantsOf(type).filter(
      (each) => this.allows(each, write) && !(write === 'create' && each.subtypes),
    );
  }

  actions(type: ResourceType): Action[] {
    return this.schema.readOnly ? [] : unique(type.actions.values());
  }

  /** The types that a POST to the related URL can create and link. */
  createdThrough(whole: Relationship): ResourceType[] {
    if (!this.caller.canWrite(whole)) return [];
    return this.writableTypes(whole.target, 'create').filter((type) => {
      const relationship = branchFor(whole, type)!;
      const target = { kind: 'related', type: whole.owner, id: '', relationship } as const;
      return isOffered(this.schema, target, 'POST');
    });
  }

  writes(relationship: Relationship): RelationshipWrite[] {
    if (this.schema.readOnly || !this.caller.canWrite(relationship)) return [];
    const { allow, relationshipUrlOnly } = relationship;
    // A resource that cannot exist without the link has to bring it along.
    const inNewResource = !relationshipUrlOnly || branchesOf(relationship).some(holdsRequiredKey);
    return [...allow].filter(
      (write) => isLinkGranted(relationship, write) && (write !== 'create' || inNewResource),
    );
  }

  /** Refers to a component and defines it on first use, so that none is left unused. */
  use<Section extends keyof Components>(
    section: Section,
    name: string,
    define: () => Components[Section][string],
  ): Reference {
    const key = safeName(name);
    const defined: Record<string, unknown> = this.components[section];
    if (!Object.hasOwn(defined, key)) defined[key] = define();
    return { $ref: `#/components/${section}/${key}` };
  }
}

/** Member names may hold any letter, and component names only ASCII. */
export function safeName(name: string): string {
  return name.replace(/[^\w.-]/gu, (character) => `_u${character.codePointAt(0)!.toString(16)}_`);
}
