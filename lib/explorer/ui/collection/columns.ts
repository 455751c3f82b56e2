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

/** Asks for what the table shows and no more, in one request. */
export function tableQuery(type: Type): Query {
  const own = fields(type, (variant) => [...labelAttributes(variant), ...columnsOf(type)]);
  const relationships = relationshipsOf(type);
  if (relationships.length === 0) return own;
  // Where a type is both listed and included, its fieldset as a row holds.
  const fieldsets = new Map([
    ...relationships.flatMap(({ target }) => labelFields(target)),
    ...own,
  ]);
  // A total counts every member of every row, so only a column that shows nothing else has one.
  const pageOf = (relationship: Relationship): Query => {
    const page = `page[${relationship.name}]`;
    if (!showsMembers(relationship)) return [[`${page}[size]`, 1]];
    return [
      [`${page}[size]`, Math.min(2, type.maxPageSize)],
      [`${page}[total]`, 'false'],
    ];
  };
  return [
    ['include', relationships.map(({ name }) => name).join(',')],
    ...relationships.filter(({ toMany }) => toMany).flatMap(pageOf),
    ...fieldsets,
  ];
}

function relationshipsOf(type: Type): Relationship[] {
  return type.relationships
    .filter(({ includable }) => includable)
    .sort((a, b) => Number(a.toMany) - Number(b.toMany))
    .slice(0, MOST_RELATIONSHIPS);
}
