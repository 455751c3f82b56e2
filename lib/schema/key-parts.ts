import type { Naming } from '../options.js';
import { inflect, isMemberName, spell } from './naming.js';
import type { Report } from './report.js';
import { isRequired } from './tables.js';
import type { Attribute, Column, Field, ResourceType } from './types.js';
import { rootOf } from './variants.js';

// The parts of a composite key that no relationship holds are attributes, which only a create can set.

export function isKeyPart({ key }: ResourceType, column: Column | undefined): column is Column {
  return key.length > 1 && column !== undefined && key.includes(column);
}

/** The attribute of a key part, from what it would be for any other column. */
export function asKeyPart(
  type: ResourceType,
  attribute: Attribute,
  column: Column,
  naming?: Naming,
): Attribute {
  const { name: usual, property, writable, filterable } = attribute;
  const { rename = {}, filters = {} } = type.options;
  const isReserved = (usual === 'id' || usual === 'type') && !rename[property];
  const name = isReserved
    ? spell(`${inflect(rootOf(type).name, 'singular')}_${usual}`, naming)
    : usual;
  return {
    ...attribute,
    name,
    writable: writable && !isChosenByServer(type, column),
    // A named filter keeps its name.
    filterable: filterable && !Object.hasOwn(filters, name),
  };
}

function isChosenByServer({ key, options, traits }: ResourceType, column: Column): boolean {
  if (options.clientIds) return false;
  if (key.some(isSurrogate)) return isSurrogate(column);
  const mayBeFilled = !isRequired(column) || traits.hooksWrites || Boolean(options.beforeWrite);
  return options.clientIds === false && mayBeFilled;
}

/** A value that the database makes up to tell rows apart. A default such as `now()` is only an offer. */
function isSurrogate({ autoIncrement, hasDefault, kind, name }: Column): boolean {
  return autoIncrement || (hasDefault && (kind === 'uuid' || /^(uu)?id$/i.test(name)));
}

/** The id shows a key part anyway, so one that has no name of its own need not stop the server. */
export function withoutNamelessParts(
  type: ResourceType,
  fields: readonly Field[],
  report: Report,
): Field[] {
  return fields.filter((field) => {
    if (field.kind !== 'attribute' || !isKeyPart(type, field.column)) return true;
    const { name, property } = field;
    const isTaken = fields.some((other) => other !== field && other.name === name);
    if (!isTaken && isMemberName(name) && !['id', 'type', 'and', 'or', 'not'].includes(name))
      return true;
    report.warnings.push(
      `"${property}" is a part of the id of ${type.name}, but cannot be an attribute under the name "${name}". Give it another under "rename", or list it under "hidden".`,
    );
    return false;
  });
}
