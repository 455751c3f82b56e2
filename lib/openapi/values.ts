import { isObject } from '../collections.js';
import { isRequired as isRequiredColumn } from '../schema/tables.js';
import { isStampedByModel } from '../schema/timestamps.js';
import type { Attribute, Column, ResourceType } from '../schema/types.js';
import type { ColumnKind, ColumnType } from '../values/types.js';
import { arrayOf, orNull } from './json-schema.js';
import type { JsonSchema } from './types.js';

const EXACT_DIGITS = 15;

const kinds: Record<ColumnKind, JsonSchema> = {
  integer: { type: ['integer', 'string'], format: 'int64' },
  decimal: { type: ['number', 'string'], format: 'decimal' },
  float: { type: 'number' },
  boolean: { type: 'boolean' },
  text: { type: 'string' },
  uuid: { type: 'string', format: 'uuid' },
  date: { type: 'string', format: 'date' },
  time: { type: 'string', format: 'time-local' },
  datetime: { type: 'string', format: 'date-time' },
  json: {},
  binary: { type: 'string', format: 'byte', contentEncoding: 'base64' },
  array: arrayOf({}),
  unknown: { type: ['string', 'number'] },
};

/** What a column holds. It is a string as well only where a number could lose digits. */
export function valueOf(column: ColumnType): JsonSchema {
  const { kind, labels, element, precision } = column;
  if (labels) return { type: 'string', enum: [...labels] };
  // Any array may have more dimensions than it declares.
  if (element) return arrayOf({ anyOf: [orNull(valueOf(element)), arrayOf({})] });
  if (safeRange(column)) return { type: 'integer' };
  if (kind === 'decimal' && (precision ?? Infinity) <= EXACT_DIGITS) return { type: 'number' };
  return kinds[kind];
}

export function columnOutput(column: Column): JsonSchema {
  return column.nullable ? orNull(valueOf(column)) : valueOf(column);
}

export function columnInput(column: Column): JsonSchema {
  const { kind, maxLength } = column;
  return {
    ...columnOutput(column),
    ...safeRange(column),
    ...(kind === 'text' && maxLength !== undefined && { maxLength }),
  };
}

/** Stored rows may predate the model's validation, so only the type is promised. */
export function attributeOutput(type: ResourceType, attribute: Attribute): JsonSchema {
  const { column, conversion } = attribute;
  const { type: declared, description } = declaredSchema(type, attribute);
  const about = description === undefined ? {} : { description };
  if (column && !conversion && !isConverted(column, declared))
    return { ...columnOutput(column), ...about };
  const shown = conversion?.type ?? declared;
  const value = shown ? { type: shown } : {};
  return { ...(column?.nullable === false ? value : orNull(value)), ...about };
}

/** What both the column and the model's `jsonSchema` accept. */
export function attributeInput(type: ResourceType, attribute: Attribute): JsonSchema {
  const { column } = attribute;
  const declared = declaredSchema(type, attribute);
  if (!column || isConverted(column, declared.type)) return declared;
  const { conversion, isRetyped } = attribute;
  if (conversion && (isRetyped || type.traits.shapesInput)) {
    const value = conversion.type ? { type: conversion.type } : {};
    return { ...(column.nullable ? orNull(value) : value), ...declared };
  }
  const stored = columnInput(column);
  const merged = { ...stored, ...declared };
  if (stored.maxLength) merged.maxLength = Math.min(stored.maxLength, merged.maxLength!);
  if (Array.isArray(merged.type) && !column.nullable) {
    merged.type = merged.type.filter((name) => name !== 'null');
  }
  return merged;
}

export function isRequired(type: ResourceType, { property, column }: Attribute): boolean {
  const { required, properties } = modelSchema(type);
  if (properties?.[property]?.default !== undefined) return false;
  return (
    (required?.includes(property) ?? false) ||
    (column !== undefined && isRequiredColumn(column) && !isStampedByModel(type, column))
  );
}

function safeRange({ kind, range }: ColumnType) {
  if (kind !== 'integer' || !range) return undefined;
  const [minimum, maximum] = range.map(Number);
  return Number.isSafeInteger(maximum) ? { minimum, maximum } : undefined;
}

/** Whether the model gives the value another type than its column's, as with JSON kept in text. */
function isConverted(column: Column, declared: JsonSchema['type']): boolean {
  if (column.kind === 'json') return declared !== undefined;
  const family = (name: string) => (name === 'integer' ? 'number' : name);
  const stored = [kinds[column.kind].type ?? [], 'null'].flat().map(family);
  return [declared ?? []].flat().some((name) => !stored.includes(family(name)));
}

function modelSchema(type: ResourceType): JsonSchema {
  return (type.model.jsonSchema ?? {}) as JsonSchema;
}

function declaredSchema(type: ResourceType, { property }: Attribute): JsonSchema {
  return portable(modelSchema(type).properties?.[property]);
}

/** These mean the same in Objection's JSON Schema draft and in OpenAPI's. */
const PORTABLE = new Set(
  `type enum const format pattern description examples required minLength maxLength minimum maximum
   exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems uniqueItems`.split(/\s+/),
);

/** Drops what would not survive the move, such as `$ref`. The result never refuses more. */
export function portable(source: unknown): JsonSchema {
  if (!isObject(source)) return {};
  const schema: JsonSchema = Object.fromEntries(
    Object.entries(source).filter(([keyword]) => PORTABLE.has(keyword)),
  );
  const { items, properties, anyOf = source.oneOf } = source;
  if (items) schema.items = portable(items);
  if (Array.isArray(anyOf)) schema.anyOf = anyOf.map(portable);
  if (isObject(properties)) {
    schema.properties = Object.fromEntries(
      Object.entries(properties).map(([name, property]) => [name, portable(property)]),
    );
  }
  return source.nullable === true ? orNull(schema) : schema;
}
