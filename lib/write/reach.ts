import type { Viewer } from '../access/viewer.js';
import { typesToList, typesToShow } from '../read/reading.js';
import { type Operation, relationshipsOf } from '../request/operation.js';
import { isChildEnd, otherEnd } from '../schema/ends.js';
import type { ResourceType } from '../schema/types.js';

/** The types whose rows an operation may look at, following whatever it may delete. */
export function typesToWrite(operation: Operation, viewer: Viewer): ResourceType[] {
  const { type, kind } = operation;
  const presets = type.presets.filter((field) => field.kind === 'relationship');
  const relationships = [...relationshipsOf(operation), ...(kind === 'create' ? presets : [])];
  const types = [
    ...typesToShow(type, viewer),
    ...relationships.flatMap((it) => [it.owner, ...typesToList(it, viewer)]),
  ];
  const owned = relationships.filter(({ association }) => association.owned);
  const mortal = new Set(
    kind === 'delete' ? [type] : owned.map((it) => it.association.ends[0].type),
  );
  for (const dying of mortal) {
    for (const { association, end } of dying.ends) {
      const other = otherEnd(association, end);
      types.push(other.type);
      const action = end.onDelete ?? end.constraint?.onDelete;
      if (isChildEnd(association, other) && action === 'cascade') mortal.add(other.type);
    }
  }
  return types;
}
