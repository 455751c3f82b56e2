import type { Knex } from 'knex';
import { conditionsOf } from './queries.js';

/** A condition of the form `column = value`, with the names that reach the database. */
export interface Equality {
  readonly table: string | undefined;
  readonly column: string;
  readonly value: string;
  /** Whether the call that added it added no other condition. */
  readonly isAlone: boolean;
}

const NAME = /"[^"]+"|`[^`]+`|\w+/g;
const EQUALITY = /^[(\s]*([^()=]+?)(?:\s*=|\s+in\s*\()\s*(?:(\?)|'([^'?]*)'|(-?\d+))[)\s]*$/i;
const PATH = new RegExp(`^(?:${NAME.source})(?:\\.(?:${NAME.source}))*$`);
/** With one of these, a part of a condition need not hold for the whole to. */
const NOT_ONLY_AND = /\b(or|xor|not(?! null)|select|case|between)\b|\|\|/i;

/** Those that hold for all of a query's rows. They are read from its SQL, so any way of writing them will do. */
export function equalitiesOf(query: Knex.QueryBuilder): Equality[] {
  return conditionsOf(query).flatMap(({ text, values }) => {
    if (NOT_ONLY_AND.test(text.replace(/'[^']*'|"[^"]*"|`[^`]*`/g, ''))) return [];
    const parts = text.split(/\s+and\s+/i);
    return parts.flatMap((part, at) => {
      const [, path = '', placeholder, quoted, number] = EQUALITY.exec(part) ?? [];
      const bound = values[parts.slice(0, at).join().split('?').length - 1];
      const value = placeholder ? bound : (quoted ?? number);
      const [column, table] = (path.match(NAME) ?? []).map(unquote).reverse();
      return column && PATH.test(path) && (typeof value === 'string' || typeof value === 'number')
        ? { table, column, value: String(value), isAlone: parts.length === 1 }
        : [];
    });
  });
}

function unquote(name: string): string {
  return name.replace(/^["`]|["`]$/g, '');
}
