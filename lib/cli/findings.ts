import type { Findings } from '../introspect/survey.js';
import type { IntrospectOptions } from '../introspect/index.js';
import type { SelectionFlags } from './arguments.js';

export function introspectOptions({ tables, exclude, schema }: SelectionFlags): IntrospectOptions {
  return { tables, exclude, schemas: schema };
}

/** The findings as lines for the user. With no type to serve, they make up an error. */
export function notesOf({ leftOut, warnings }: Findings, typeCount: number): string[] {
  const omissions = leftOut.map(({ table, reason }) => `Left out ${table}: ${reason}.`);
  if (typeCount === 0)
    throw new Error(['The database has no table to serve.', ...omissions].join('\n'));
  return [...omissions, ...warnings.map(asWarning)];
}

export const asWarning = (message: string) => `Warning: ${message}`;
