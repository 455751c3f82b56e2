import { unique } from '../../collections.js';
import type { Dialect } from '../../dialects/dialect.js';
import {
  type Blueprint,
  type RelationBlueprint,
  renamedColumns,
} from '../../introspect/blueprint.js';
import { words } from '../../introspect/names.js';
import type { ColumnType } from '../../values/types.js';
import { Code, expression, literal, paragraphs, propertyKey } from './syntax.js';

export const fileNameOf = (className: string) => words(className).join('-');

export function importOf(className: string, folder: string): string {
  return `import { ${className} } from ${literal(`${folder}/${fileNameOf(className)}.js`)};`;
}

export function modelSource(blueprint: Blueprint, dialect: Dialect): string {
  const { className, tableName, idColumn, properties, relations } = blueprint;
  const renamed = renamedColumns(blueprint);
  const hasMappers = Object.keys(renamed).length > 0;
  const related = unique(relations.map((relation) => relation.className));

  const imports = [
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
    const type = typeOf(column, dialect);
    const orNull = column.nullable && type !== 'unknown' ? ' | null' : '';
    return `  declare ${propertyKey(name)}: ${type}${orNull};`;
  });
  const body = paragraphs(statics, columnFields, relations.map(relationField), mappings(relations));
  return `${paragraphs(imports, [`export class ${className} extends Model {`, body, '}'])}\n`;
}

function relationField({ name, kind, className }: RelationBlueprint): string {
  const isToMany = kind === 'HasManyRelation' || kind === 'ManyToManyRelation';
  return `  declare ${propertyKey(name)}?: ${className}${isToMany ? '[]' : ''};`;
}

function mappings(relations: readonly RelationBlueprint[]): string[] {
  if (relations.length === 0) return [];
  const entries = relations.map(({ name, kind, className, join }) => [
    name,
    { relation: new Code(`Model.${kind}`), modelClass: new Code(className), join },
  ]);
  const lead = '  static override relationMappings = (): RelationMappings => (';
  return [expression(lead, Object.fromEntries(entries) as object, ');')];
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
