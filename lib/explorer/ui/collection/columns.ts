import { labelAttributes } from '../api/labels.js';
import type { Attribute, Relationship, Type } from '../api/model.js';
import { fields, labelFields, type Query } from '../api/paths.js';
import { isLong } from '../api/values.js';

export type Column = Attribute | Relationship;

const MOST_RELATIONSHIPS = 10;

/** There is room for the members of one to-many, such as tags. The others are counted. */
export function showsMembers(relationship: Relationship): boolean {
  const first = relationship.owner.relationships.find(
    ({ toMany, key }) => toMany && key === 'join',
  );
  return !relationship.toMany || relationship === first;
}

/** What follows the id and the label, the most telling first. */
export function columnsOf(type: Type): Column[] {
  const labels = labelAttributes(type);
  const attributes = type.attributes.filter(
    (each) => each.output && each.output.format !== 'byte' && !labels.includes(each),
  );
  const relationships = relationshipsOf(type);
  const isProse = (attribute: Attribute) => attribute.input !== undefined && isLong(attribute);
  return [
    ...relationships.filter(showsMembers),
    ...relationships.filter((each) => !showsMembers(each)),
    ...attributes.filter((each) => !isProse(each)),
    ...attributes.filter(isProse),
  ];
}

/** Asks for what the table shows, but for its counts, which take a look at every member. */
export function tableQuery(type: Type): Query {
  const own = fields(type, (variant) => [...labelAttributes(variant), ...columnsOf(type)]);
  const relationships = relationshipsOf(type);
  return [
    ...including(relationships, own),
    ...relationships.filter(({ toMany }) => toMany).map(withoutTotal),
  ];
}

/** Asks for the counts alone. Unlike `withCount`, it leaves out those of a type that has no totals. */
export function countsQuery(type: Type): Query {
  const counted = countedOf(type);
  return including(
    counted,
    fields(type, () => counted),
  );
}

/** Covers both, for a live query. */
export function wholeQuery(type: Type): Query {
  const uncounted = countedOf(type).map((it) => withoutTotal(it)[0]);
  return tableQuery(type).filter(([name]) => !uncounted.includes(name));
}

export function countedOf(type: Type): Relationship[] {
  return relationshipsOf(type).filter((each) => !showsMembers(each));
}

function including(relationships: Relationship[], own: Query): Query {
  if (relationships.length === 0) return own;
  // Where a type is both listed and included, its fieldset as a row holds.
  const fieldsets = new Map([
    ...relationships.flatMap(({ target }) => labelFields(target)),
    ...own,
  ]);
  const sizeOf = (relationship: Relationship): Query[number] => [
    `page[${relationship.name}][size]`,
    showsMembers(relationship) ? Math.min(2, relationship.owner.maxPageSize) : 1,
  ];
  return [
    ['include', relationships.map(({ name }) => name).join(',')],
    ...relationships.filter(({ toMany }) => toMany).map(sizeOf),
    ...fieldsets,
  ];
}

function withoutTotal({ name }: Relationship): Query[number] {
  return [`page[${name}][total]`, 'false'];
}

function relationshipsOf(type: Type): Relationship[] {
  return type.relationships
    .filter(({ includable }) => includable)
    .sort((a, b) => Number(a.toMany) - Number(b.toMany))
    .slice(0, MOST_RELATIONSHIPS);
}
