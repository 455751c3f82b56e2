import { randomInt, randomUUID } from 'node:crypto';
import type { Json } from '../document/read.js';

export const uuid = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

const alphabets = ['0123456789', 'abcdef', 'ghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];

/** An id of the same form that is very unlikely to be in use: a malformed one could earn a 400. */
export function unusedIdLike(id: string): string {
  if (uuid.test(id)) return randomUUID();
  // Still within a signed 32-bit column.
  if (!/[a-z]/i.test(id)) return id.replace(/\d+/g, () => String(randomInt(2e9, 2.1e9)));
  const scrambled = id.slice(-8).replace(/[a-z\d]/gi, (character) => {
    const alphabet = alphabets.find((each) => each.includes(character))!;
    return alphabet[randomInt(alphabet.length)]!;
  });
  return id.slice(0, -8) + scrambled;
}

const DAY = 86_400_000;

/** For an attribute that is a part of an id. Free text and UUIDs are new as they are. */
export function unusedPartLike(value: unknown, schema: Json): unknown {
  if (typeof value === 'number' && !schema.enum) {
    // Still within a signed 16-bit column.
    const most = Math.floor(Math.min(Number(schema.maximum ?? Infinity), 32_767));
    const least = Math.min(Math.ceil(Number(schema.minimum ?? 1)), most);
    return randomInt(Math.max(least, Math.min(most, 10_000)), most + 1);
  }
  // The years 2030 to 2037, which a 32-bit timestamp still holds.
  const time = new Date(randomInt(21_915 * DAY, 24_837 * DAY)).toISOString();
  const times: Json = {
    'date-time': `${time.slice(0, 19)}Z`,
    date: time.slice(0, 10),
    'time-local': time.slice(11, 19),
  };
  return times[String(schema.format)] ?? value;
}
