import type { Entity, LoadedLinkage } from '../read/entity.js';
import type { Member } from '../read/identities.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import type { Output } from './output.js';
import { pageLinks } from './pagination.js';
import { releaseRecord, serialize, type Serialized } from './serializer.js';
import { type Linking, type Slot, type Templates, templatesOf } from './templates.js';
import { encodeSegment, relationshipPath, resourceUrl } from './urls.js';

const TYPE = Buffer.from('{"type":');
const ID = Buffer.from(',"id":');

export function writeResources(
  output: Output,
  entities: readonly Entity[],
  linking: Linking,
): void {
  output.byte('[');
  for (let start = 0, end = 0; start < entities.length; start = end) {
    const { layout } = entities[start]!;
    while (entities[end]?.layout === layout) end++;
    if (start > 0) output.byte(',');
    writeAlike(output, entities.slice(start, end), linking);
  }
  output.byte(']');
}

export function writeResource(output: Output, entity: Entity, linking: Linking): void {
  writeAlike(output, [entity], linking);
}

function writeAlike(output: Output, entities: readonly Entity[], linking: Linking): void {
  const templates = templatesOf(entities[0]!.layout, linking);
  for (let index = 0; index < entities.length; index++) {
    const entity = entities[index]!;
    if (index > 0) output.byte(',');
    writeOpening(output, serialize(entity, templates.outline), templates);

    const id = encodeSegment(entity.id);
    const template = templates.of(entity);
    const { slots } = template;
    const stencils = template.stencils(id.length);
    for (let at = 0; at < slots.length; at++)
      fill(output.stencil(stencils[at]!, id), entity, slots[at]!, linking);
    output.stencil(stencils[slots.length]!, id);
    if (entity.meta) output.text(`,"meta":${JSON.stringify(entity.meta)}`);
    output.byte('}');
  }
  releaseRecord();
}

/** What the serializer gave, without its last brace. This takes half the time of JSON.stringify. */
function writeOpening(
  output: Output,
  { type, id, attributes }: Serialized,
  { members }: Templates,
): void {
  output.bytes(TYPE).json(type).bytes(ID).json(id);
  if (!attributes) return;
  let isFirst = true;
  for (const { name, first, later } of members) {
    const value = attributes[name];
    // A model may leave out an attribute named like a method that every object inherits.
    if (value === undefined || typeof value === 'function') continue;
    output.bytes(isFirst ? first : later).json(value);
    isFirst = false;
  }
  output.text(isFirst ? ',"attributes":{}' : '}');
}

function fill(
  output: Output,
  entity: Entity,
  { relationship, filling }: Slot,
  { base }: Linking,
): void {
  const linkage = entity.linkage?.get(relationship);
  if (filling === 'part')
    return writePart(
      output,
      relationship,
      linkage!,
      resourceUrl(base, entity.layout.type, entity.id),
    );
  if (linkage) writeLinkage(output, relationship, linkage.members);
  else if (filling === 'data') writeToOne(output, entity, relationship);
  const total = entity.totals?.get(relationship);
  if (total !== undefined) output.text(`${filling === 'data' ? ',' : ''}"meta":{"total":${total}}`);
}

/** Most are a plain number in the row, for which no member needs to be made. */
function writeToOne(output: Output, entity: Entity, relationship: Relationship): void {
  const { type, keyAt, existsAt, resolve, metaAt } = entity.layout.toOnes.get(relationship)!;
  const key = entity.row[keyAt[0]!];
  const isPlain = keyAt.length === 1 && !resolve && metaAt.length === 0;
  if (isPlain && typeof key === 'number' && (existsAt === undefined || entity.row[existsAt]))
    output.bytes(identifierStartOf(type)).quoted(key).byte('}');
  else writeIdentifier(output, relationship, entity.toOne(relationship));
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
  else writeIdentifiers(output, relationship, members);
}

/** Apart, so that a to-one does not pay for the closure. */
function writeIdentifiers(
  output: Output,
  relationship: Relationship,
  members: readonly Member[],
): void {
  output.list(members, (member) => writeIdentifier(output, relationship, member));
}

function writeIdentifier(
  output: Output,
  relationship: Relationship,
  member: Member | undefined,
): void {
  if (!member) return void output.text('null');
  const part = member.key[0];
  output.bytes(identifierStartOf(member.type));
  if (member.key.length === 1 && typeof part === 'number') output.quoted(part);
  else output.json(member.id);
  if (relationship.joinAttributes.length > 0)
    output.text(`,"meta":${metaOf(relationship, member)}`);
  output.byte('}');
}

function metaOf({ joinAttributes }: Relationship, { meta }: Member): string {
  return JSON.stringify(Object.fromEntries(joinAttributes.map(({ name }, at) => [name, meta[at]])));
}

const identifierStart = ({ name }: ResourceType) =>
  Buffer.from(`{"type":${JSON.stringify(name)},"id":`);

const identifierStartOf = (type: ResourceType) => type.memo.of(identifierStart, type);
