import { unescape } from 'node:querystring';

export interface Parameter {
  readonly name: string;
  /** Undefined if there is no `=`. */
  readonly value: string | undefined;
  /** As it stands in the URL. */
  readonly text: string;
}

/** Not with `URL`, which rejects some of what the drivers take, and would encode the rest anew. */
export function splitUrl(url: string): { address: string; parameters: Parameter[] } {
  const [, address = '', query = ''] = /^([^?]*)\??([^#]*)/s.exec(url)!;
  const parameters = query.split('&').filter(Boolean);
  return {
    address,
    parameters: parameters.map((text) => {
      const [name = '', value] = text.replaceAll('+', ' ').split(/=(.*)/s, 2);
      return { name: unescape(name), value: value && unescape(value), text };
    }),
  };
}

export function joinUrl(
  address: string,
  kept: readonly Parameter[],
  added: Record<string, string | undefined> = {},
): string {
  const texts = kept.map(({ text }) => text);
  for (const [name, value] of Object.entries(added)) {
    if (value !== undefined) texts.push(`${name}=${encodeURIComponent(value)}`);
  }
  return texts.length === 0 ? address : `${address}?${texts.join('&')}`;
}
