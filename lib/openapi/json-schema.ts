import type { JsonSchema } from './types.js';

export const text: JsonSchema = { type: 'string' };

export const anyObject: JsonSchema = { type: 'object', additionalProperties: true };

export function constant(value: string): JsonSchema {
  return { type: 'string', const: value };
}

export function arrayOf(items: JsonSchema): JsonSchema {
  return { type: 'array', items };
}

/** Properties that are undefined are left out. */
export function object(
  properties: Record<string, JsonSchema | undefined>,
  required: string[] = [],
): JsonSchema {
  return {
    type: 'object',
    ...(required.length > 0 && { required }),
    properties: defined(properties),
  };
}

/** An object with no other members. */
export function exactly(...args: Parameters<typeof object>): JsonSchema {
  return { ...object(...args), additionalProperties: false };
}

/** For schemas that exclude each other, as those of different types do. */
export function oneOf(schemas: JsonSchema[]): JsonSchema {
  return schemas.length === 1 ? schemas[0]! : { oneOf: schemas };
}

export function orNull(schema: JsonSchema): JsonSchema {
  if (schema.$ref) return { anyOf: [schema, { type: 'null' }] };
  if (!schema.type) return schema;
  return {
    ...schema,
    type: [...new Set([schema.type, 'null'].flat())],
    ...(schema.enum && { enum: [...new Set([...schema.enum, null])] }),
  };
}

export function byName<Item extends { name: string }>(
  items: readonly Item[],
  describe: (item: Item) => JsonSchema,
): Record<string, JsonSchema> {
  return Object.fromEntries(items.map((item) => [item.name, describe(item)]));
}

export function namesOf(items: readonly { name: string }[]): string[] {
  return items.map(({ name }) => name);
}

export function defined<T>(members: Record<string, T | undefined>): Record<string, T> {
  const entries = Object.entries(members).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries) as Record<string, T>;
}
