import type { Findings } from '../findings.js';
import type { Target } from '../http/target.js';
import type { Check } from '../trials.js';
import type { CheckResult, Version } from '../types.js';
import { toCurl, withoutSecrets } from './curl.js';

const maxQuoted = 300;
const subjectsNamed = 3;

export function resultOf(
  { id, section, level, rule, anchor, trials }: Check & { section: string },
  findings: Findings,
  version: Version,
  target: Target,
): CheckResult {
  const { tried, broken, examples, skips } = findings.of(id);
  const clean = (text: string) => printable(withoutSecrets(text, target));
  const skipped = [...skips].map(([reason, subjects]) => clean(reason + listed([...subjects])));
  if (tried === 0 && skipped.length === 0) {
    skipped.push(trials ? 'nothing was found to try it on' : 'no response called for it');
  }
  const ifBroken = level === 'SHOULD' ? 'warning' : 'failed';
  return {
    id,
    section,
    level: level ?? 'MUST',
    rule,
    link: URL.canParse(anchor) ? anchor : `https://jsonapi.org/format/${version}/#${anchor}`,
    status: broken > 0 ? ifBroken : tried > 0 ? 'passed' : 'skipped',
    tried,
    broken,
    problems: examples.map(({ request, expected, received }) => ({
      request: clean(toCurl(request, target)),
      expected: shorten(clean(expected)),
      received: shorten(clean(received)),
    })),
    skipped,
  };
}

function listed(subjects: string[]): string {
  const others = subjects.length - subjectsNamed;
  const named = subjects.slice(0, subjectsNamed).join(', ');
  return named && ` (${named}${others > 0 ? ` and ${others} more` : ''})`;
}

/** Keeps both ends, since the place in the document comes last. */
function shorten(text: string): string {
  if (text.length <= maxQuoted) return text;
  return printable(`${text.slice(0, maxQuoted - 80)} … ${text.slice(-80)}`);
}

/** A server's text must not drive the terminal, or break XML. */
function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');
}
