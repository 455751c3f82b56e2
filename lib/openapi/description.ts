import type { RelationshipWrite, ResourceWrite } from '../options.js';
import type { Attribute, Field, Relationship, ResourceType, Schema } from '../schema/types.js';
import type { Components, Reference } from './types.js';

/** A document in the making: the schema as one caller sees it, and the components used so far. */
export class Description {
  readonly components: Components = { schemas: {}, parameters: {}, responses: {} };

  constructor(
    readonly schema: Schema,
    private readonly canRead: (field: Field) => boolean,
  ) {}

  get types(): ResourceType[] {
    return [...this.schema.types.values()];
  }

  attributes(type: ResourceType): Attribute[] {
    return type.attributes.filter((attribute) => attribute.readable && this.canRead(attribute));
  }

  /** Write-only attributes are among them. */
  writableAttributes(type: ResourceType): Attribute[] {
    return type.attributes.filter(
      (attribute) => attribute.writable && (!attribute.readable || this.canRead(attribute)),
    );
  }

  relationships(type: ResourceType): Relationship[] {
    return type.relationships.filter((relationship) => this.canRead(relationship));
  }

  /** The relationship that shows the same links from the other side, unnarrowed if there is one. */
  inverse({ target, far }: Relationship): Relationship | undefined {
    const candidates = this.relationships(target).filter(({ near }) => near === far);
    return candidates.find(({ slice }) => !slice.related && !slice.join) ?? candidates[0];
  }

  allows(type: ResourceType, write: ResourceWrite): boolean {
    return this.schema.readOnly === undefined && type.allow.has(write);
  }

  writes({ allow, writable, toMany }: Relationship): RelationshipWrite[] {
    if (this.schema.readOnly !== undefined || !writable) return [];
    return [...allow].filter((write) => toMany || write === 'create' || write === 'replace');
  }

  /** Whether a POST to the related URL can create a resource and link it. */
  createsThrough(relationship: Relationship): boolean {
    const link = relationship.toMany ? 'add' : 'replace';
    return this.allows(relationship.target, 'create') && this.writes(relationship).includes(link);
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
