import { type ApiDocument, membersOf, resolve, type Resource } from '../api/client.js';
import { heading, labelAttributes, labelOf } from '../api/labels.js';
import type { Relationship } from '../api/model.js';
import { fields, labelFields, type Query } from '../api/paths.js';
import { Value } from '../parts/value.js';

/** The field that tells apart members with no label of their own: an invoice line's track. */
function hintOf({ target, inverse, isPolymorphic }: Relationship) {
  if (isPolymorphic || labelAttributes(target).length > 0) return undefined;
  const labelled = target.relationships.find(
    (each) =>
      !each.toMany &&
      each.includable &&
      each.name !== inverse?.name &&
      labelAttributes(each.target).length > 0,
  );
  return labelled ?? target.attributes.find(({ output }) => output && output.format !== 'byte');
}

/** Includes what it takes to name the members. */
export function namingQuery(relationship: Relationship): Query {
  const { name, target, includable } = relationship;
  if (!includable) return [];
  const hint = hintOf(relationship);
  if (!hint) return [['include', name], ...labelFields(target)];
  if (!('target' in hint)) return [['include', name], ...fields(target, () => [hint])];
  return [
    ['include', `${name}.${hint.name}`],
    ...fields(target, () => [hint]),
    ...labelFields(hint.target),
  ];
}

export function MemberHint(props: {
  relationship: Relationship;
  member: Resource;
  document: ApiDocument<unknown>;
}) {
  const { relationship, member, document } = props;
  const hint = relationship.includable && hintOf(relationship);
  if (!hint) return null;
  const [related] = membersOf(member.relationships?.[hint.name]?.data);
  return (
    <small class="clip">
      {heading(hint)}:{' '}
      {'target' in hint ? (
        related ? (
          labelOf(hint.target, resolve(document, related))
        ) : (
          'none'
        )
      ) : (
        <Value attribute={hint} value={member.attributes?.[hint.name]} />
      )}
    </small>
  );
}
