const DATE = /^(?!0000)\d{4}-\d\d-\d\d$/;
const TIME = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?$/;
const DATETIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+) ?(?:Z|([+-])(\d\d)(?::?([0-5]\d))?(?::(\d\d))?)?)?$/i;

// Each function returns the canonical form, or undefined if the text is not of its kind.

export function canonicalDate(text: string): string | undefined {
  if (!DATE.test(text)) return undefined;
  const date = new Date(text);
  // Date rolls 30 February over into March.
  return date.getUTCDate() === Number(text.slice(8)) ? text : undefined;
}

export function canonicalTime(text: string): string | undefined {
  const [, hours, minutes, seconds = '00', digits = ''] = TIME.exec(text) ?? [];
  if (!hours) return undefined;
  const fraction = canonicalFraction(digits);
  return `${hours}:${minutes}:${seconds}${fraction === '000' ? '' : `.${fraction}`}`;
}

/** Text with no zone is UTC. Microseconds are kept. */
export function canonicalDatetime(text: string): string | undefined {
  const [, day = '', clock = '00:00', sign, hours, minutes = 0, seconds = 0] =
    DATETIME.exec(text) ?? [];
  const time = canonicalTime(clock);
  if (!time || !canonicalDate(day) || Number(hours) > 23) return undefined;
  let utc = `${day}T${time.slice(0, 8)}`;
  if (sign) {
    const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
    utc = new Date(Date.parse(`${utc}Z`) + (sign === '+' ? -offset : offset))
      .toISOString()
      .slice(0, -5);
  }
  return DATE.test(utc.slice(0, -9)) ? `${utc}.${time.slice(9) || '000'}Z` : undefined;
}

function canonicalFraction(digits: string): string {
  const micros = digits.slice(0, 6).padEnd(6, '0');
  return micros.endsWith('000') ? micros.slice(0, 3) : micros;
}

/** A canonical datetime as SQL writes it, which sorts with SQLite's `CURRENT_TIMESTAMP`. */
export function sqlDatetime(canonical: string): string {
  return canonical.replace('T', ' ').replace(/(\.000)?Z$/, '');
}
