import { type Sql, sql, trusted } from '../../sql/fragments.js';
import type { ColumnType } from '../../values/types.js';

const BEYOND_THE_BASIC_PLANE = /[\u{10000}-\u{10ffff}]/u;

/** What the common character sets lack. For the others, the server is asked. */
const LACKS = new Map([
  ['ascii', /\P{ASCII}/u],
  ['latin1', /[^\p{ASCII}\x81\x8d\x8f\x90\x9d\xa0-\xff€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]/u],
  ['utf8', BEYOND_THE_BASIC_PLANE],
  ['utf8mb3', BEYOND_THE_BASIC_PLANE],
]);

export function charsetOf({ collation }: ColumnType): string | undefined {
  return collation?.split('_')[0];
}

export function lackedCharacter(type: ColumnType, text: string): string | undefined {
  return LACKS.get(charsetOf(type) ?? '')?.exec(text)?.[0];
}

/** Text in a derived table compares with a column only if their collations agree. */
export function collated(type: ColumnType, text: Sql): Sql {
  if (!type.collation) return text;
  return sql`convert(${text} using ${trusted(charsetOf(type)!)}) collate ${trusted(type.collation)}`;
}

/** Whether the text is sure to be within the column's character set. */
export function isSurelyEncodable(type: ColumnType, text: string): boolean {
  const charset = charsetOf(type) ?? 'utf8mb4';
  if (LACKS.has(charset)) return !lackedCharacter(type, text);
  return charset === 'utf8mb4' || /^[\w .-]*$/.test(text);
}

/** Null where the character set lacks a character. Comparing with the text itself would fail. */
export function encodedOrNull(type: ColumnType, text: Sql): Sql {
  const encoded = collated(type, text);
  return sql`if(${utf8Bytes(encoded)} = ${utf8Bytes(text)}, ${encoded}, null)`;
}

/** Bytes are not converted to the connection's character set. */
export function utf8Bytes(text: Sql): Sql {
  return sql`cast(convert(${text} using utf8mb4) as binary)`;
}
