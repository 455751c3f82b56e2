import { randomInt, randomUUID } from 'node:crypto';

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
