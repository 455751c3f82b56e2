import { counted } from '../api/labels.js';
import type { Period } from './choices.js';

interface Bar {
  /** Undefined for the rows that have no value to group by. */
  label: string | undefined;
  value: number | string | null;
}

const MOST_RANKED = 8;
/** Above this many periods, their labels would run into each other. */
const MOST_LABELLED = 12;
const DAY_MS = 86_400_000;

/** The largest groups, as bars that lie. */
export function Ranking({ bars }: { bars: Bar[] }) {
  const rank = ({ value }: Bar) => (value === null ? -Number.MAX_VALUE : Number(value));
  const shown = bars.toSorted((a, b) => rank(b) - rank(a)).slice(0, MOST_RANKED);
  const extentOf = scaleOf(shown);
  return (
    <>
      <ol class="ranking">
        {shown.map((bar) => (
          <li>
            <span class={bar.label ? 'clip' : 'nothing'} title={bar.label}>
              {bar.label ?? 'none'}
            </span>
            <span class="track" style={extentOf(bar)} />
            <span class="value">{format(bar)}</span>
          </li>
        ))}
      </ol>
      {bars.length > shown.length && (
        <p class="hint">
          The top {shown.length} of {counted(bars.length, 'group')}.
        </p>
      )}
    </>
  );
}

/** Bars that stand at their times, so that a period without rows shows as a gap. */
export function Timeline({ bars, period }: { bars: Bar[]; period: Period }) {
  const placed = bars.map((bar) => ({ ...bar, at: ordinalOf(bar.label ?? '', period) }));
  const dated = placed.filter(({ at }) => !Number.isNaN(at));
  const [first, last] = [dated[0], dated.at(-1)];
  const span = first && last ? last.at - first.at + 1 : 1;
  const isDense = span > MOST_LABELLED;
  const extentOf = scaleOf(dated);
  const [peak] = dated.toSorted((a, b) => Number(b.value) - Number(a.value));
  const notes = [
    ...(isDense ? [`Highest: ${format(peak!)} (${peak!.label})`] : []),
    ...placed
      .filter(({ at }) => Number.isNaN(at))
      .map((bar) => `${bar.label ?? 'With no date'}: ${format(bar)}`),
  ];
  return (
    <>
      <ol class={isDense ? 'timeline dense' : 'timeline'} style={{ '--span': String(span) }}>
        {dated.map((bar) => (
          <li
            title={`${bar.label}: ${format(bar)}`}
            style={{ '--at': String(bar.at - first!.at), ...extentOf(bar) }}
          >
            <span class="period">{bar.label}</span>
            <span class="track" />
            <span class="value">{format(bar)}</span>
          </li>
        ))}
      </ol>
      {notes.length > 0 && <p class="hint">{notes.join(' · ')}</p>}
    </>
  );
}

/** Counts periods from a fixed one. It is NaN for what is no date. */
function ordinalOf(label: string, period: Period): number {
  const [year = NaN, month = 1] = /^\d{4}/.test(label) ? label.split('-').map(Number) : [];
  if (period === 'day') return Date.parse(label) / DAY_MS;
  return period === 'year' ? year : year * 12 + month;
}

/** Where a bar starts and how long it is, as shares of a range that has zero in it. */
function scaleOf(bars: Bar[]) {
  const values = bars.map(({ value }) => Number(value));
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const share = (length: number) => String(length / (high - low || 1));
  return ({ value }: Bar) => ({
    '--start': share(Math.min(0, Number(value)) - low),
    '--length': share(Math.abs(Number(value))),
  });
}

function format({ value }: Bar): string {
  if (typeof value !== 'number') return value ?? 'null';
  const digits =
    Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
  return value.toLocaleString('en', digits);
}
