import serializerPackage from 'jsonapi-serializer';
import { remember } from '../collections.js';
import type { Entity, LoadedLinkage } from '../read/entity.js';
import type { Member } from '../read/identities.js';
import type { Shape } from '../read/layout.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import type { Output } from './output.js';
import { pageLinks } from './pagination.js';
import { collectionUrl, encodeSegment, relationshipPath, resourceUrl } from './urls.js';

// Links are most of a resource's bytes and all but its id is known ahead, so they are encoded once.
// URLs are percent-encoded and the base is checked, which leaves nothing in them to escape.

interface Template {
  readonly base: string;
  readonly serializer: { serialize(record: object): { data: object } };
  readonly relationships: readonly {
    readonly relationship: Relationship;
    /** The bytes before the owner's id, between its two appearances, and after the second. */
    readonly parts: readonly [Buffer, Buffer, Buffer];
  }[];
  /** The bytes before the id in the resource's own link. */
  readonly self: Buffer;
}

const templates = new WeakMap<Shape, Template>();
const identifierStarts = new WeakMap<ResourceType, Buffer>();

function templateOf(type: ResourceType, shape: Shape, base: string): Template {
  const known = templates.get(shape);
  if (known?.base === base) return known;
  const url = `${collectionUrl(base, type)}/`;
  const template: Template = {
    base,
    serializer: new serializerPackage.Serializer(type.name, {
      attributes: shape.attributes.map(({ name }) => name),
      keyForAttribute: (name: string) => name,
      pluralizeType: false,
    }),
    relationships: shape.relationships.map((relationship, index) => {
      const opening = `${index === 0 ? ',"relationships":{' : ','}${JSON.stringify(relationship.name)}`;
      return {
        relationship,
        parts: [
          Buffer.from(`${opening}:{"links":{"self":"${url}`),
          Buffer.from(`${relationshipPath(relationship, 'relationship')}","related":"${url}`),
          Buffer.from(`${relationshipPath(relationship, 'related')}"`),
        ],
      };
    }),
    self: Buffer.from(`${shape.relationships.length > 0 ? '}' : ''},"links":{"self":"${url}`),
  };
  templates.set(shape, template);
  return template;
}

export function writeResources(output: Output, entities: readonly Entity[], base: string): void {
  output.list(entities, (entity) => writeResource(output, entity, base));
}

export function writeResource(output: Output, entity: Entity, base: string): void {
  const { serializer, relationships, self } = templateOf(
    entity.layout.type,
    entity.layout.shape,
    base,
  );
  const record = entity.attributes();
  record.id = entity.id;
  const id = encodeSegment(entity.id);

  output.text(JSON.stringify(serializer.serialize(record).data)).reopen();
  for (const { relationship, parts } of relationships) {
    output.bytes(parts[0]).text(id).bytes(parts[1]).text(id).bytes(parts[2]);
    const linkage = entity.linkage?.get(relationship);
    if (linkage?.part)
      writePart(output, relationship, linkage, resourceUrl(base, entity.layout.type, entity.id));
    else if (linkage) writeLinkage(output.text('},"data":'), relationship, linkage.members);
    else if (relationship.toMany) output.text('}');
    else writeIdentifier(output.text('},"data":'), relationship, entity.toOne(relationship));
    const total = linkage?.part ? undefined : entity.totals?.get(relationship);
    output.text(total === undefined ? '}' : `,"meta":{"total":${total}}}`);
  }
  output
    .bytes(self)
    .text(id)
    .text(entity.meta ? `"},"meta":${JSON.stringify(entity.meta)}}` : '"}}');
}

/** LoadedLinkage that an include narrowed says so, and must never pass for the whole. */
function writePart(
  output: Output,
  relationship: Relationship,
  { members, part }: LoadedLinkage,
  ownerUrl: string,
): void {
  const { include, total, hasMore } = part!;
  if (include.size !== undefined) {
    const page = {
      kind: 'number',
      size: include.size,
      offset: 0,
      total: total !== undefined,
      implicit: false,
    } as const;
    const url = ownerUrl + relationshipPath(relationship, 'relationship');
    const links = pageLinks(url, include.parameters, { page, total, hasMore });
    output.text(`,${JSON.stringify(links).slice(1, -1)}`);
  }
  writeLinkage(output.text('},"data":'), relationship, members);
  const isFiltered = include.parameters.some(({ name }) => name.startsWith('filter'));
  const isCut = total === undefined ? hasMore : members.length < total;
  output.text(`,"meta":${JSON.stringify({ total, partial: isFiltered || isCut })}`);
}

export function writeLinkage(
  output: Output,
  relationship: Relationship,
  members: readonly Member[],
): void {
  if (!relationship.toMany) writeIdentifier(output, relationship, members[0]);
  else output.list(members, (member) => writeIdentifier(output, relationship, member));
}

function writeIdentifier(
  output: Output,
  relationship: Relationship,
  member: Member | undefined,
): void {
  if (!member) return void output.text('null');
  const [{ type }, { joinAttributes }] = [member, relationship];
  output.bytes(
    identifierStarts.get(type) ??
      remember(identifierStarts, type, () =>
        Buffer.from(`{"type":${JSON.stringify(type.name)},"id":`),
      ),
  );
  if (member.key.length === 1 && typeof member.key[0] === 'number')
    output.text('"').text(member.id).text('"');
  else output.text(JSON.stringify(member.id));
  if (joinAttributes.length > 0) {
    const meta = Object.fromEntries(joinAttributes.map(({ name }, at) => [name, member.meta[at]]));
    output.text(`,"meta":${JSON.stringify(meta)}`);
  }
  output.text('}');
}
