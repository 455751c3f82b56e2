import serializerPackage from 'jsonapi-serializer';
import { remember } from '../collections.js';
import type { Entity, Linkage, Member } from '../read/entity.js';
import type { Shape } from '../read/layout.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import { pageLinks } from './pagination.js';
import { collectionUrl, encodeSegment, relationshipPath } from './urls.js';

// Links are most of a resource's bytes and all but its id is known ahead, so they are written as
// text. URLs are percent-encoded and the base is checked, which leaves nothing in them to escape.

interface Template {
  readonly serializer: { serialize(record: object): { data: object } };
  readonly relationships: readonly {
    readonly relationship: Relationship;
    /** The text before the owner's URL, between its two appearances, and after the second. */
    readonly parts: readonly [string, string, string];
  }[];
}

const templates = new WeakMap<Shape, Template>();
const identifierStarts = new WeakMap<Relationship, string>();

function newTemplate(type: ResourceType, shape: Shape): Template {
  return {
    serializer: new serializerPackage.Serializer(type.name, {
      attributes: shape.attributes.map(({ name }) => name),
      keyForAttribute: (name: string) => name,
      pluralizeType: false,
    }),
    relationships: shape.relationships.map((relationship, index) => ({
      relationship,
      parts: [
        `${index === 0 ? ',"relationships":{' : ','}${JSON.stringify(relationship.name)}:{"links":{"self":"`,
        `${relationshipPath(relationship, 'relationship')}","related":"`,
        `${relationshipPath(relationship, 'related')}"`,
      ],
    })),
  };
}

export function renderResources(entities: readonly Entity[], base: string): string {
  let text = '';
  for (const entity of entities) text += (text && ',') + renderResource(entity, base);
  return `[${text}]`;
}

export function renderResource(entity: Entity, base: string): string {
  const { type, shape } = entity.layout;
  const { serializer, relationships } =
    templates.get(shape) ?? remember(templates, shape, () => newTemplate(type, shape));
  const record = entity.attributes();
  record.id = entity.id;
  const url = `${collectionUrl(base, type)}/${encodeSegment(entity.id)}`;

  let text = JSON.stringify(serializer.serialize(record).data).slice(0, -1);
  for (const { relationship, parts } of relationships) {
    text += parts[0] + url + parts[1] + url + parts[2];
    const linkage = entity.linkage?.get(relationship);
    if (linkage?.part) text += renderPart(relationship, linkage, url);
    else if (linkage) text += `},"data":${renderLinkage(relationship, linkage.members)}}`;
    else if (relationship.toMany) text += '}}';
    else text += `},"data":${renderIdentifier(relationship, entity.toOne(relationship))}}`;
  }
  return `${text}${relationships.length > 0 ? '}' : ''},"links":{"self":"${url}"}}`;
}

/** Linkage that an include narrowed says so, and must never pass for the whole. */
function renderPart(relationship: Relationship, { members, part }: Linkage, ownerUrl: string) {
  const { include, total } = part!;
  let links = '';
  if (include.size !== undefined) {
    const page = {
      kind: 'number',
      size: include.size,
      offset: 0,
      total: true,
      implicit: false,
    } as const;
    const url = ownerUrl + relationshipPath(relationship, 'relationship');
    const position = { page, total, hasMore: total > include.size };
    links = `,${JSON.stringify(pageLinks(url, include.parameters, position)).slice(1, -1)}`;
  }
  const isFiltered = include.parameters.some(({ name }) => name !== 'sort');
  const meta = JSON.stringify({ total, partial: isFiltered || members.length < total });
  return `${links}},"data":${renderLinkage(relationship, members)},"meta":${meta}}`;
}

export function renderLinkage(relationship: Relationship, members: readonly Member[]): string {
  if (!relationship.toMany) return renderIdentifier(relationship, members[0]);
  let text = '';
  for (const member of members) text += (text && ',') + renderIdentifier(relationship, member);
  return `[${text}]`;
}

function renderIdentifier(relationship: Relationship, member: Member | undefined): string {
  if (!member) return 'null';
  const { target, joinAttributes } = relationship;
  const start =
    identifierStarts.get(relationship) ??
    remember(identifierStarts, relationship, () => `{"type":${JSON.stringify(target.name)},"id":`);
  const isNumber = member.key.length === 1 && typeof member.key[0] === 'number';
  const id = isNumber ? `"${member.id}"` : JSON.stringify(member.id);
  if (joinAttributes.length === 0) return `${start}${id}}`;
  const meta = Object.fromEntries(joinAttributes.map(({ name }, at) => [name, member.meta[at]]));
  return `${start}${id},"meta":${JSON.stringify(meta)}}`;
}
