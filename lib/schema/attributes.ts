import type { Knex } from 'knex';
import { unique } from '../collections.js';
import type { Dialect } from '../dialects/dialect.js';
import type { Naming } from '../options.js';
import { relationNamesOf, virtualAttributesOf } from '../orm/models.js';
import type { ColumnKind } from '../values/types.js';
import { conversionOf, isRetyped } from './conversions.js';
import { derivedColumnsOf } from './derived.js';
import { fieldBase } from './fields.js';
import { keysOfRelationships } from './hidden-keys.js';
import { asKeyPart, isKeyPart } from './key-parts.js';
import { sampleOf } from './samples.js';
import type { Attribute, ResourceType } from './types.js';
import { rootOf } from './variants.js';

const UNSORTABLE: readonly ColumnKind[] = ['json', 'array', 'binary'];

/** Every attribute of a type, hidden ones included. */
export function attributesOf(
  type: ResourceType,
  { knex, dialect, naming }: { knex: Knex; dialect: Dialect; naming?: Naming },
): Attribute[] {
  const { model, columns, options } = type;
  const { computed = {}, writeOnly = [] } = options;
  const wholeId = type.key.length === 1 ? type.key : [];
  const structural = [...wholeId, ...keysOfRelationships(type), rootOf(type).subtypes?.column];
  const sample = sampleOf(type, knex, dialect);
  // A column that the model drops must not be open to filters either, and a member that it adds is an attribute.
  const shown = sample?.properties;
  const stored = type.readableColumns
    .filter((column) => !structural.includes(column))
    .map(({ property }) => property)
    .filter((property) => !shown || shown.includes(property));
  const notVirtual = [...columns.map((it) => it.property), ...relationNamesOf(model)];
  const virtual = [...virtualAttributesOf(model), ...(shown ?? [])].filter(
    (property) => !notVirtual.includes(property),
  );

  const derived = derivedColumnsOf(type, dialect);
  const added = [...derived.map(({ property }) => property), ...Object.keys(computed)];

  return unique([...stored, ...virtual, ...added, ...writeOnly]).map((property) => {
    const base = fieldBase(type, property, naming);
    const compute = Object.hasOwn(computed, property) ? computed[property] : undefined;
    const column = compute
      ? undefined
      : [...columns, ...derived].find((it) => it.property === property);
    const readable = !writeOnly.includes(property);
    const isQueryable = readable && column !== undefined;
    const conversion = column && conversionOf(type, column, sample);
    const attribute: Attribute = {
      kind: 'attribute',
      ...base,
      column,
      compute,
      readable,
      conversion,
      isRetyped: column !== undefined && isRetyped(type, column, conversion),
      writable: base.writable && (column ? !column.generated : !readable),
      filterable: base.filterable && isQueryable,
      sortable: base.sortable && isQueryable && !UNSORTABLE.includes(column.kind),
    };
    return isKeyPart(type, column) ? asKeyPart(type, attribute, column, naming) : attribute;
  });
}
