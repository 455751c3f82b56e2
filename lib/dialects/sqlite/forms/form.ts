import type { ColumnKind } from '../../../values/types.js';

// SQLite has no types for times and booleans, so each application keeps them in a form of its own.

export type Stored = number | string;

export interface BooleanForm {
  readonly as: 'boolean';
  readonly pair: readonly [no: Stored, yes: Stored];
}

/** A count since 1970, or a Julian day. */
export interface NumberForm {
  readonly as: 'seconds' | 'milliseconds' | 'days';
  /** The digits of a second that it keeps. */
  readonly scale: number;
}

/** The start of a stamp such as `2021-02-01 13:45:00.000000`. A time of day is on 2000-01-01. */
export interface TextForm {
  readonly as: 'text';
  /** Empty for a time of day that is written without its date. */
  readonly separator: string;
  readonly zone: string;
  /** The places at which the stamp may be cut. A value ends at the first that loses nothing. */
  readonly widths: readonly number[];
  /** The widest that the column's own application writes. */
  readonly usualWidth: number;
}

export type Form = BooleanForm | NumberForm | TextForm;

export const WIDTHS = { day: 10, second: 19, millisecond: 23, microsecond: 26 } as const;
export const DAY_OF_TIMES = '2000-01-01';

export const BOOLEAN_FORMS: readonly BooleanForm[] = (
  [
    [0, 1],
    ['f', 't'],
    ['false', 'true'],
    ['F', 'T'],
    ['False', 'True'],
    ['FALSE', 'TRUE'],
  ] as const
).map((pair) => ({ as: 'boolean', pair }));

const BOOLEANS = new Map(BOOLEAN_FORMS.flatMap(({ pair }) => pair.map((it, at) => [it, at === 1])));

export const booleanIn = (stored: Stored) => BOOLEANS.get(stored);

const LIKE_CURRENT_TIMESTAMP: TextForm = {
  as: 'text',
  separator: ' ',
  zone: '',
  widths: [WIDTHS.second, WIDTHS.millisecond, WIDTHS.microsecond],
  usualWidth: WIDTHS.microsecond,
};

/** For a column of which nothing is known. They hold every value. */
export const PLAIN_FORMS: Partial<Record<ColumnKind, Form>> = {
  boolean: BOOLEAN_FORMS[0]!,
  datetime: LIKE_CURRENT_TIMESTAMP,
  date: { ...LIKE_CURRENT_TIMESTAMP, widths: [WIDTHS.day], usualWidth: WIDTHS.day },
  time: { ...LIKE_CURRENT_TIMESTAMP, separator: '' },
};

/** The digits of a second in a stamp of this width. */
export function scaleAt(width: number): number {
  return Math.max(width - WIDTHS.second - 1, 0);
}

export function endsAt(stamp: string, width: number): boolean {
  return !/[1-9]/.test(stamp.slice(width));
}
