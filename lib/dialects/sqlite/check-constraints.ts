import type { Check } from '../catalog.js';
import { foldCase, isBlank, QUOTED, tokenize, unquote } from './tokens.js';

const LEADING_QUOTED = new RegExp(`^(?:${QUOTED})`);
const TABLE_CONSTRAINT = /^(constraint|primary|unique|check|foreign)$/i;

export interface SqliteCheck extends Check {
  /** The values that a check of the form `column in ('a', 'b')` allows. */
  readonly labels: readonly string[] | undefined;
}

/** SQLite keeps checks nowhere but in the text of CREATE TABLE. */
export function parseChecks(createTable: string, columns: readonly string[]): SqliteCheck[] {
  if (!/check/i.test(createTable)) return [];
  const tokens = tokenize(createTable);
  const checks: SqliteCheck[] = [];
  let name: string | undefined;
  let amongColumns = true;

  for (let at = tokens.indexOf('(') + 1; at < tokens.length; at++) {
    const token = tokens[at]?.toLowerCase();
    if (token === '(') {
      at = closingParenthesis(tokens, at);
    } else if (token === 'constraint') {
      at = nextWord(tokens, at);
      name = unquote(tokens[at] ?? '');
    } else if (token === 'check') {
      const open = nextWord(tokens, at);
      at = closingParenthesis(tokens, open);
      checks.push(describeCheck(name, tokens.slice(open + 1, at), columns));
    } else if (token === ',') {
      // SQLite lets a name last until the next comma, but not the one that ends the columns.
      const endsColumns: boolean =
        amongColumns && TABLE_CONSTRAINT.test(tokens[nextWord(tokens, at)] ?? '');
      if (endsColumns) amongColumns = false;
      else name = undefined;
    }
  }
  return checks;
}

function describeCheck(
  name: string | undefined,
  tokens: readonly string[],
  tableColumns: readonly string[],
): SqliteCheck {
  const text = tokens.join('').trim();
  const unqualified = withoutQualifiers(tokens).map((token) => (isBlank(token) ? ' ' : token));
  const words = unqualified.filter((token) => token !== ' ');
  const names = words
    .filter((word, at) => !word.startsWith("'") && words[at + 1] !== '(')
    .map((word) => foldCase(unquote(word)));
  const columns = tableColumns.filter((column) => names.includes(foldCase(column)));
  return {
    // SQLite unquotes the text as if it were a name, so `"a" > 0` is reported as `a`.
    name: name ?? unquote(LEADING_QUOTED.exec(text)?.[0] ?? text),
    expression: unqualified.join('').trim(),
    columns,
    labels: columns.length === 1 ? labelsOf(words) : undefined,
  };
}

function labelsOf(words: readonly string[]): string[] | undefined {
  const isLabel = (word: string) => word.startsWith("'");
  const shape = words.slice(1).map((word) => (isLabel(word) ? "'" : word));
  return /^in\('(,')*\)$/i.test(shape.join('')) ? words.filter(isLabel).map(unquote) : undefined;
}

function withoutQualifiers(tokens: readonly string[]): string[] {
  const qualifies = (at: number) =>
    tokens[at + 1] === '.' && /^[^\d\s(,=<>*/%|&~+-]/.test(tokens[at] ?? '');
  return tokens.filter((_, at) => !qualifies(at) && !qualifies(at - 1));
}

function closingParenthesis(tokens: readonly string[], open: number): number {
  let depth = 0;
  for (let at = open; at < tokens.length; at++) {
    if (tokens[at] === '(') depth++;
    else if (tokens[at] === ')' && --depth === 0) return at;
  }
  return tokens.length;
}

function nextWord(tokens: readonly string[], after: number): number {
  let at = after + 1;
  while (isBlank(tokens[at] ?? '')) at++;
  return at;
}
