import { type Sql, sql, trusted } from '../../sql/fragments.js';
import type { SelectList, Sum } from '../../sql/syntax.js';
import { exactNumber, plainDecimal } from '../../values/numbers.js';
import type { ColumnType, Value } from '../../values/types.js';

// SQLite keeps a decimal as a double, of whose digits 15 are sure, and its sum of integers can overflow.
// So each value is split into whole units and fractions of 10^-15, and each of those in two again.

const INTEGER: ColumnType = { kind: 'integer', sqlType: 'integer' };
const FLOAT: ColumnType = { kind: 'float', sqlType: 'real' };
const SURE_DIGITS = 15;
const HALF = 1_000_000_000n;

const [digits, half] = [trusted(String(SURE_DIGITS)), trusted(String(HALF))];
const ONE = 10n ** BigInt(SURE_DIGITS);
const tenToThe = (power: Sql) =>
  sql`cast(substr(${trusted(`'${ONE}'`)}, 1, 1 + ${power}) as integer)`;

export function addSum(list: SelectList, stored: Sql): (row: readonly Value[]) => Sum {
  // Any column can hold text, which sorts after every number.
  const value = sql`iif(${stored} < '', ${stored}, null)`;
  const whole = sql`cast(${value} as integer)`;
  const wholeDigits = sql`min(length(ltrim(${whole}, '-0')), ${digits})`;
  const scale = tenToThe(sql`${digits} - ${wholeDigits}`);
  const fraction = sql`(cast(round((${value} - ${whole}) * ${scale}) as integer) * ${tenToThe(wholeDigits)})`;
  const isDecimal = sql`${value} = ${whole} or (abs(${value}) < 1e15 and round(${value} * ${scale}) / ${scale} = ${value})`;

  const places = [whole, fraction].map((part) =>
    [sql`/`, sql`%`].map((by) => list.add(INTEGER, sql`sum(${part} ${by} ${half})`)),
  );
  const isExactAt = list.addCount(sql`min(${isDecimal})`);
  const roughAt = list.add(FLOAT, sql`total(${value})`);
  const countAt = list.addCount(sql`count(${value})`);
  return (row) => {
    const count = row[countAt] as number;
    if (!row[isExactAt]) return { sum: row[roughAt] as number, count };
    const [units = 0n, fractions = 0n] = places.map(
      ([high = 0, low = 0]) => BigInt(row[high] as string) * HALF + BigInt(row[low] as string),
    );
    const text = `${units * ONE + fractions}e-${SURE_DIGITS}`;
    return { sum: exactNumber(plainDecimal(text) ?? text), count };
  };
}
