import type { Identity } from '../../options.js';
import { bound, join, sql } from '../../sql/fragments.js';
import type { Assumption } from '../dialect.js';

const setLocally = (name: string, value: unknown) =>
  sql`set_config(${bound(name)}, ${bound(value)}, true)`;

function textOf(value: unknown): string {
  if (value == null) return '';
  if (value instanceof Date) return value.toISOString();
  return typeof value === 'object' ? JSON.stringify(value) : String(value as string);
}

export function assume({ role, searchPath, settings = {} }: Identity): Assumption | undefined {
  const all = new Map(
    Object.entries(settings).map(([name, value]) => [name.toLowerCase(), textOf(value)]),
  );
  const quoted = (schema: string) => `"${schema.replaceAll('"', '""')}"`;
  if (searchPath) all.set('search_path', [searchPath].flat().map(quoted).join());
  // Last, because the role may be unable to change the others.
  if (role) all.set('role', role);
  if (all.size === 0) return undefined;

  const names = [...all.keys()];
  const olds = names.map((name) => sql`current_setting(${bound(name)}, true)`);
  const news = [...all].map(([name, value]) => setLocally(name, value));
  return {
    statement: sql`select ${join([...olds, ...news])}`,
    undo: (before) =>
      sql`select ${join(names.map((name, at) => setLocally(name, before[at])).reverse())}`,
    // A plan holds the types of one schema, and before PostgreSQL 15.9 the policies of one role.
    scope: JSON.stringify([all.get('role'), all.get('search_path')]),
  };
}
