import type { Request } from '../http/exchange.js';
import type { Target } from '../http/target.js';

const mask = '***';

/** Any header that the user gave may be a credential, so all of their values are masked. */
export function toCurl({ method, url, requestHeaders, body }: Request, target: Target): string {
  const masked = Object.keys(target.headers).map((name) => [name, mask]);
  return [
    'curl',
    method === 'HEAD' ? '-I' : '-i',
    ...(/[[\]{}]/.test(url) ? ['-g'] : []),
    ...(method === 'GET' || method === 'HEAD' ? [] : ['-X', method]),
    quote(url),
    ...[...Object.entries(requestHeaders), ...masked].map(
      (header) => `-H ${quote(header.join(': '))}`,
    ),
    ...(body === undefined ? [] : ['-d', quote(JSON.stringify(body))]),
  ].join(' ');
}

/** Masks the credentials that a server repeats in its links or errors. */
export function withoutSecrets(text: string, { headers }: Target): string {
  // Words as short as "Bearer" are not the secret, and would blot out ordinary text.
  const secrets = Object.values(headers).flatMap((value) => value.match(/[^\s;,="]{7,}/g) ?? []);
  return secrets
    .flatMap((secret) => [secret, encodeURIComponent(secret)])
    .reduce((result, secret) => result.replaceAll(secret, mask), text);
}

function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
