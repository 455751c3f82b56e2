import { type ErrorCode, failure, quote } from '../../errors.js';

export interface Parameter {
  /** Decoded, as in `filter[views][gt]`. */
  readonly name: string;
  readonly family: string;
  /** What stands in its brackets. */
  readonly keys: readonly string[];
  readonly value: string;
}

const NAME = /^([^[\]]+)((?:\[[^[\]]*\])*)$/;

export function badParameter(
  { name }: Pick<Parameter, 'name'>,
  detail: string,
  code: ErrorCode = 'invalid-parameter',
) {
  return failure(code, detail, { parameter: name });
}

/** Unlike `URLSearchParams`, it refuses bytes that are not UTF-8 instead of garbling them. */
export function parseParameters(queryString: string): Parameter[] {
  return queryString
    .split('&')
    .filter(Boolean)
    .map((pair) => {
      const split = pair.includes('=') ? pair.indexOf('=') : pair.length;
      const name = decode(pair.slice(0, split), pair.slice(0, split));
      const [, family, brackets] = NAME.exec(name) ?? [];
      if (!family) {
        const detail = `${quote(name)} is no parameter name. Check its brackets.`;
        throw badParameter({ name }, detail, 'unknown-parameter');
      }
      const keys = brackets ? brackets.slice(1, -1).split('][') : [];
      return { name, family, keys, value: decode(pair.slice(split + 1), name) };
    });
}

function decode(text: string, name: string): string {
  try {
    // In a form encoding, a % that starts no escape is itself.
    return decodeURIComponent(text.replaceAll('+', ' ').replace(/%(?![\da-f]{2})/gi, '%25'));
  } catch {
    throw badParameter({ name }, 'The parameter is not percent-encoded UTF-8.');
  }
}

/** The keys less the last of `key[]` or `key[0]`, which only marks an item of a list. */
export function keysOfList({ keys }: Pick<Parameter, 'keys'>): readonly string[] {
  return /^\d*$/.test(keys.at(-1) ?? '-') ? keys.slice(0, -1) : keys;
}

export function splitList({ value }: Parameter): string[] {
  return value === '' ? [] : value.split(',');
}

/** Both query strings. The client adds to the application's `include`, and overrides nothing of it. */
export function underQuery(own: string, clients: string): string {
  const nameOf = ({ family, keys }: Parameter) =>
    [family, ...keysOfList({ keys })].join('[').replace(/\[eq$/, '');
  const fixed = new Set(parseParameters(own).map(nameOf));
  const isFree = (it: Parameter) => it.family === 'include' || !fixed.has(nameOf(it));
  const added = clients.split('&').filter((pair) => parseParameters(pair).some(isFree));
  return [own, ...added].join('&');
}
