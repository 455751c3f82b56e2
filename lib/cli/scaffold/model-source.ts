import { unique } from '../../collections.js';
import type { Dialect } from '../../dialects/dialect.js';
import {
  type Blueprint,
  mappingOf,
  type RelationBlueprint,
  renamedColumns,
} from '../../introspect/blueprint.js';
import type { Filler, Fills } from '../../introspect/infer/fills.js';
import { words } from '../../introspect/names.js';
import type { ColumnType } from '../../values/types.js';
import { Code, expression, literal, memberOf, paragraphs, propertyKey } from './syntax.js';

export const fileNameOf = (className: string) => words(className).join('-');

export function importOf(className: string, folder: string): string {
  return `import { ${className} } from ${literal(`${folder}/${fileNameOf(className)}.js`)};`;
}

export function modelSource(blueprint: Blueprint, dialect: Dialect): string {
  const { className, tableName, idColumn, properties, relations, fills } = blueprint;
  const renamed = renamedColumns(blueprint);
  const hasMappers = Object.keys(renamed).length > 0;
  const related = unique(
    relations.flatMap((it) => [it.className, it.join.through?.className ?? []].flat()),
  );
  const makesUuids = Object.values(fills.onInsert).some((filler) => filler !== 'time');

  const imports = [
    ...(makesUuids ? [`import { randomUUID } from 'node:crypto';`] : []),
    `import { Model${relations.length > 0 ? ', type RelationMappings' : ''} } from 'objection';`,
    ...(hasMappers ? [`import { columnNames } from '../column-names.js';`] : []),
    ...related
      .filter((name) => name !== className)
      .sort()
      .map((name) => importOf(name, '.')),
  ];
  const statics = [
    expression('  static override tableName = ', tableName, ';'),
    ...(idColumn === 'id' ? [] : [expression('  static override idColumn = ', idColumn, ';')]),
    ...(hasMappers
      ? [expression('  static override columnNameMappers = columnNames(', renamed, ');')]
      : []),
  ];
  const columnFields = properties.map(({ name, column }) => {
    const isStamped = fills.onInsert[name] === 'time' || fills.onUpdate.includes(name);
    const type = unique([typeOf(column, dialect), ...(isStamped ? ['Date'] : [])]).join(' | ');
    const orNull = column.nullable && type !== 'unknown' ? ' | null' : '';
    return `  declare ${propertyKey(name)}: ${type}${orNull};`;
  });
  const body = paragraphs(
    statics,
    columnFields,
    relations.map(relationField),
    mappings(relations),
    ...hooks(fills),
  );
  return `${paragraphs(imports, [`export class ${className} extends Model {`, body, '}'])}\n`;
}

function relationField({ name, kind, className }: RelationBlueprint): string {
  const isToMany = kind === 'HasManyRelation' || kind === 'ManyToManyRelation';
  return `  declare ${propertyKey(name)}?: ${className}${isToMany ? '[]' : ''};`;
}

function mappings(relations: readonly RelationBlueprint[]): string[] {
  if (relations.length === 0) return [];
  const entries = relations.map((relation) => [
    relation.name,
    {
      relation: new Code(`Model.${relation.kind}`),
      ...mappingOf(relation, (name) => new Code(name)),
    },
  ]);
  const lead = '  static override relationMappings = (): RelationMappings => (';
  return [expression(lead, Object.fromEntries(entries) as object, ');')];
}

function hooks({ onInsert, onUpdate }: Fills): string[][] {
  const values: Record<Filler, string> = {
    time: 'now',
    uuid: 'randomUUID()',
    bareUuid: `randomUUID().replaceAll('-', '')`,
  };
  const method = (name: string, statements: string[]) =>
    statements.length > 0
      ? [`  override ${name}() {`, ...statements.map((it) => `    ${it};`), '  }']
      : [];
  return [
    method('$beforeInsert', [
      ...(Object.values(onInsert).includes('time') ? ['const now = new Date()'] : []),
      ...Object.entries(onInsert).map(
        ([name, filler]) => `${memberOf('this', name)} ??= ${values[filler]}`,
      ),
    ]),
    method(
      '$beforeUpdate',
      onUpdate.map((name) => `${memberOf('this', name)} = new Date()`),
    ),
  ];
}

function typeOf(column: ColumnType, dialect: Dialect): string {
  const exactNumber = dialect.givesLongNumbersAsText ? 'number | string' : 'number';
  switch (column.kind) {
    case 'integer':
      return column.sqlType === 'bigint' ? exactNumber : 'number';
    case 'decimal':
      return exactNumber;
    case 'float':
      return 'number';
    case 'boolean':
      return 'boolean';
    case 'text':
    case 'uuid':
    case 'time':
      return column.labels?.map(literal).join(' | ') || 'string';
    case 'date':
    case 'datetime':
      return dialect.givesDates ? 'Date' : 'string';
    case 'binary':
      return 'Buffer';
    case 'array':
      return `${typeOf(column.element!, dialect).replace(/.* \| .*/, '($&)')}[]`;
    case 'json':
    case 'unknown':
      return 'unknown';
  }
}
