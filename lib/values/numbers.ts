const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const SPARE_DIGITS = 40;

/** A decimal number's shortest form without an exponent, or undefined if the text is no number. */
export function plainDecimal(text: string): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (!whole && !fraction) return undefined;
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(-point, 0)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(point, 0)).replace(/^0+/, '') || '0';
  let end = digits.length;
  while (end > 0 && digits[end - 1] === '0') end--;
  const after = digits.slice(Math.max(point, 0), end);
  const magnitude = after ? `${before}.${after}` : before;
  return sign === '-' && magnitude !== '0' ? `-${magnitude}` : magnitude;
}

/** A number where one holds every digit, and the digits as text where none does. */
export function exactNumber(text: string): number | string {
  const small = smallInteger(text);
  if (small !== undefined) return small;
  const number = Number(text);
  const isSafe = Math.abs(number) <= Number.MAX_SAFE_INTEGER;
  if (isSafe && (text.length < 16 || String(number) === text)) return number + 0;
  const plain = plainDecimal(text) ?? text;
  return isSafe && plainDecimal(String(number)) === plain ? number : plain;
}

/** Most numbers are ids, for which `Number` takes several times longer. */
function smallInteger(text: string): number | undefined {
  if (text.length === 0 || text.length > 9) return undefined;
  let number = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit < 0 || digit > 9) return undefined;
    number = number * 10 + digit;
  }
  return number;
}

export function fitsSingle(number: number): boolean {
  const single = Math.fround(number);
  return Number.isFinite(single) && (single !== 0 || number === 0);
}

/** The fewest digits that stand for the same single-precision number. */
export function shortestSingle(number: number): number {
  const single = Math.fround(number);
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(single.toPrecision(digits));
    if (Math.fround(short) === single) return short;
  }
  return Number(single.toPrecision(9));
}

export function integerRange(bits: number, signed = true): [min: bigint, max: bigint] {
  const count = 1n << BigInt(bits);
  return signed ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n];
}

/** Worked out from the sum's digits, so that it is the same whichever database has added them. */
export function meanOf(sum: number | string, count: number): number | string | null {
  if (count === 0) return null;
  const digits = plainDecimal(String(sum));
  if (!digits) return sum;
  const [whole = '', fraction = ''] = digits.split('.');
  const quotient = BigInt(whole + fraction + '0'.repeat(SPARE_DIGITS)) / BigInt(count);
  return Number(`${quotient}e-${fraction.length + SPARE_DIGITS}`);
}
