import { parseText, parseValue, Unfit } from './parse.js';
import type { ColumnType, Key, Value } from './types.js';

const SMALL_INTEGER = /^(0|[1-9]\d{0,8})$/;

/** A key as a resource id. The parts of a composite key are joined by `_`, and escaped with `~`. */
export function formatId(key: Key): string {
  if (key.length === 1) return partText(key[0]!);
  return key.map((part) => partText(part).replace(/[^a-zA-Z\d.\-\x80-\uffff]/g, escape)).join('_');
}

/** The key that an id stands for. Only the one spelling that `formatId` gives stands for any. */
export function parseId(columns: readonly ColumnType[], id: string): Key | undefined {
  if (columns.length === 1 && columns[0]!.kind === 'integer' && SMALL_INTEGER.test(id)) {
    return [Number(id)];
  }
  const parts = columns.length === 1 ? [id] : id.split('_', columns.length + 1).map(unescape);
  if (parts.length !== columns.length) return undefined;
  const key: Value[] = [];
  for (const [index, column] of columns.entries()) {
    const value = parseText(column, parts[index]!);
    if (value instanceof Unfit) return undefined;
    if (column.kind === 'integer' && parseValue(column, value) instanceof Unfit) return undefined;
    key.push(value);
  }
  return formatId(key) === id ? key : undefined;
}

function partText(part: Value): string {
  return typeof part === 'object' ? JSON.stringify(part) : String(part);
}

function escape(character: string): string {
  return `~${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

function unescape(part: string): string {
  return part.replace(/~([\da-f]{2})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}
