import { unique } from '../collections.js';
import type { Naming } from '../options.js';
import { relationNamesOf } from '../orm/models.js';
import { isStored } from './derived.js';
import { holdsKey, linkColumnsOf, referringColumns } from './ends.js';
import { keysOfRelationships } from './hidden-keys.js';
import { isKeyPart, withoutNamelessParts } from './key-parts.js';
import { bySpelling, isMemberName, spell } from './naming.js';
import type { Report } from './report.js';
import type { Attribute, Draft, Field, Relationship, ResourceType } from './types.js';
import { rootOf } from './variants.js';

/** What a resource's options say of one attribute or relationship. */
export function fieldBase({ options }: ResourceType, property: string, naming?: Naming) {
  const preset = options.fromContext?.[property];
  return {
    // As a property name it is interned, which makes every look-up by it much quicker.
    name: Object.keys({ [options.rename?.[property] ?? spell(property, naming)]: true })[0]!,
    property,
    writable: !options.readOnly?.includes(property) && !preset,
    filterable: options.filterable?.includes(property) ?? true,
    sortable: options.sortable?.includes(property) ?? true,
    access: options.access?.fields?.[property],
    preset,
  };
}

/** `fromContext` may name a foreign key, which stands for its relationship. */
export function presetForeignKeys(
  type: ResourceType,
  relationships: Relationship[],
): Relationship[] {
  for (const relationship of relationships as Draft<Relationship>[]) {
    if (!holdsKey(relationship)) continue;
    const { far } = relationship;
    const [column, another] = far.linkColumns;
    const preset = !another && type.options.fromContext?.[column!.property];
    if (preset && far.columns[0] === far.type.key[0]) {
      Object.assign(relationship, { preset, writable: false });
    }
  }
  return relationships;
}

export function setFields(type: Draft<ResourceType>, all: readonly Field[], report: Report): void {
  const where = type.model.name;
  const offered = all.filter((field) => !type.options.hidden?.includes(field.property));
  const shown = withoutNamelessParts(type, offered, report);
  type.fields = new Map(shown.map((field) => [field.name, field]));
  type.attributes = shown.filter((field) => field.kind === 'attribute');
  type.relationships = shown.filter((field) => field.kind === 'relationship');
  type.relationshipPaths = bySpelling(type.relationships, ({ name }) => [name]);
  type.presets = [...all.filter((field) => field.preset), ...presetKeyParts(type, all)];
  type.linkingColumns = unique([
    ...type.key,
    ...type.foreignJoins.flatMap(({ columns }) => columns),
    ...type.ends.flatMap(({ end }) => end.columns),
    ...linkColumnsOf(type),
    ...type.joinedEnds.flatMap(referringColumns),
    ...[rootOf(type).subtypes?.column ?? []].flat(),
  ]);

  for (const { name, property } of shown) {
    const isReserved = name === 'type' || name === 'id';
    const isTaken = type.fields.get(name)!.property !== property;
    if (isReserved || isTaken || !isMemberName(name)) {
      const fault = isTaken ? 'is taken by another field' : 'is not allowed by JSON:API';
      report.mistake(
        where,
        `the name "${name}" ${fault}. Use "rename" or "hidden" for "${property}".`,
      );
    }
  }
  for (const field of type.presets) {
    if (field.kind === 'relationship' ? field.toMany : !isStored(field)) {
      report.mistake(
        `${where}.fromContext`,
        `"${field.property}" is no column or to-one relation.`,
      );
    }
  }
  checkFieldNames(type, all, report);
}

/** Presets for columns that are no attributes, such as a tenant's id within a foreign key. */
function presetKeyParts(type: ResourceType, fields: readonly Field[]): Attribute[] {
  if (!type.options.fromContext) return [];
  return type.columns.flatMap((column) => {
    const base = fieldBase(type, column.property);
    const isTaken = fields.some(
      (field) =>
        field.preset === base.preset &&
        (field.kind === 'attribute'
          ? field.column === column
          : field.far.linkColumns[0] === column),
    );
    if (!base.preset || isTaken) return [];
    return {
      ...base,
      kind: 'attribute',
      column,
      readable: false,
      isRetyped: false,
      compute: undefined,
    } as const;
  });
}

function checkFieldNames(type: ResourceType, fields: readonly Field[], report: Report): void {
  const { options, model, columns, traits } = type;
  const declared = unique([type, rootOf(type)].flatMap((it) => relationNamesOf(it.model)));
  const relations = [
    ...declared,
    ...Object.keys({ ...rootOf(type).options.polymorphic, ...options.polymorphic }),
  ];
  const properties = columns.map(({ property }) => property);
  for (const name of Object.keys(options.polymorphic ?? {})) {
    if (declared.includes(name) || properties.includes(name))
      report.mistake(`${model.name}.polymorphic`, `the name "${name}" is taken.`);
  }
  const names = unique([...fields.map(({ property }) => property), ...properties, ...relations]);
  const check = (option: string, used: readonly string[] = [], known = names, what = 'field') =>
    report.unknown(`${model.name}.${option}`, what, used, known);

  for (const option of ['hidden', 'readOnly', 'filterable', 'sortable'] as const) {
    check(option, options[option]);
  }
  check('rename', Object.keys(options.rename ?? {}));
  check('fromContext', Object.keys(options.fromContext ?? {}));
  check('includable', options.includable, relations, 'relation');
  check('relationships', Object.keys(options.relationships ?? {}), relations, 'relation');

  const ruled = Object.keys(options.access?.fields ?? {});
  const foreignKeys = keysOfRelationships(type).map(({ property }) => property);
  for (const name of [...ruled, ...(options.readOnly ?? [])]) {
    if (!foreignKeys.includes(name)) continue;
    report.mistake(model.name, `"${name}" is no attribute, so its option belongs on the relation.`);
  }
  check(
    'access.fields',
    ruled,
    fields.map(({ property }) => property),
  );
  if (!options.beforeWrite && !traits.hooksWrites)
    check('writeOnly', options.writeOnly, properties);
  for (const name of Object.keys(options.derived ?? {})) {
    const taken = [...properties, ...relations, ...Object.keys(options.computed ?? {})];
    if (taken.includes(name))
      report.mistake(`${model.name}.derived`, `the name "${name}" is taken.`);
  }
  for (const name of Object.keys(options.filters ?? {})) {
    const field = type.fields.get(name);
    const yields = field?.kind === 'attribute' && isKeyPart(type, field.column);
    if ((field && !yields) || ['id', 'and', 'or', 'not'].includes(name)) {
      report.mistake(`${model.name}.filters`, `the name "${name}" is taken.`);
    }
  }
}
