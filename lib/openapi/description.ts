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

  /** The relationship that shows the same links from the other side. */
  inverse({ target, far, peers }: Relationship): Relationship | undefined {
    return this.relationships(target).find((each) => each.near === far && peers.includes(each));
  }

  allows(type: ResourceType, write: ResourceWrite): boolean {
    return !this.schema.readOnly && type.allow.has(write) && isGranted(type, write);
  }

  actions(type: ResourceType): Action[] {
    return this.schema.readOnly ? [] : unique(type.actions.values());
  }

  /** Whether a POST to the related URL can create a resource and link it. */
  createsThrough(relationship: Relationship): boolean {
    const target = { kind: 'related', type: relationship.owner, id: '', relationship } as const;
    return this.caller.canWrite(relationship) && isOffered(this.schema, target, 'POST');
  }

  writes(relationship: Relationship): RelationshipWrite[] {
    if (this.schema.readOnly || !this.caller.canWrite(relationship)) return [];
    const { allow, relationshipUrlOnly } = relationship;
    // A resource that cannot exist without the link has to bring it along.
    const inNewResource = !relationshipUrlOnly || holdsRequiredKey(relationship);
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
