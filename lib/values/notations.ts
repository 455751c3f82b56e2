import { plainDecimal } from './numbers.js';
import type { ColumnType } from './types.js';

// Each function returns the canonical text, or undefined if the text is not in its notation.

/** PostgreSQL counts cents in 64 bits. */
const MAX_CENTS = 2n ** 63n;

/** The plain decimal in `-$1,234.50`, or in an accountant's `($1,234.50)`. */
export function amountOf(money: string): string | undefined {
  const signed = money.trim().replace(/^\((.*)\)$/, '-$1');
  return plainDecimal(signed.replace(/[$ ]|,(?=\d{3})/g, ''));
}

/** As PostgreSQL writes it in the C locale. */
export function canonicalMoney(text: string): string | undefined {
  const [, sign, whole, fraction = ''] = /^(-?)(\d+)\.?(\d*)$/.exec(amountOf(text) ?? '') ?? [];
  if (!whole || whole.length > String(MAX_CENTS).length) return undefined;
  const cents = BigInt(sign + whole + fraction.padEnd(2, '0').slice(0, 2));
  if (cents < -MAX_CENTS || cents >= MAX_CENTS) return undefined;
  return `${sign}$${whole.replace(/\B(?=(\d{3})+$)/g, ',')}.${fraction.padEnd(2, '0')}`;
}

function canonicalBits(text: string): string | undefined {
  return /^\d{1,20}$/.test(text) ? String(BigInt(text)) : undefined;
}

const SHAPE =
  /^(?:SRID=(\d{1,9});)?((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOM(?:ETRY)?COLLECTION)[ (][\w\s(),.+-]*)$/i;

/** Splits well-known text from the reference system that may stand before it. */
export function shapeOf(text: string): { srid: number; wkt: string } | undefined {
  const [, srid = '0', wkt] = SHAPE.exec(text) ?? [];
  return wkt && endsWithItsBrackets(wkt) ? { srid: Number(srid), wkt } : undefined;
}

/** MariaDB ignores whatever follows the shape. */
function endsWithItsBrackets(wkt: string): boolean {
  let depth = 0;
  for (const { 0: bracket, index } of wkt.matchAll(/[()]/g)) {
    depth += bracket === '(' ? 1 : -1;
    if (depth === 0) return index === wkt.trimEnd().length - 1;
  }
  return /^\w+ EMPTY$/i.test(wkt);
}

export const notations: Record<
  NonNullable<ColumnType['notation']>,
  [expectation: string, parse: (text: string) => string | undefined]
> = {
  money: ['an amount such as $1,234.50', canonicalMoney],
  bits: ['a whole number that is not negative', canonicalBits],
  wkt: ['well-known text such as POINT(1 2)', (text) => shapeOf(text) && text],
};
