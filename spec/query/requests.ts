import { type Client, expectError, expectStatus, ids } from '../support/index.js';

/** The ids of the primary data of a request that must succeed. */
export async function idsAt(api: Client, url: string) {
  return ids(expectStatus(await api.get(url), 200).data);
}

/** The same, for integer ids. */
export async function numbersAt(api: Client, url: string) {
  return (await idsAt(api, url)).map(Number);
}

const LONGEST_WALK = 100;

/** Follows one link to the end, and returns each page's ids. `between` runs after every page. */
export async function walk(
  api: Client,
  start: string,
  link: 'next' | 'prev' = 'next',
  between?: (page: string[]) => unknown,
) {
  const pages: string[][] = [];
  for (let url = start; url;) {
    if (pages.length === LONGEST_WALK) throw new Error(`The walk from ${start} does not end.`);
    const { data, links } = expectStatus(await api.get(url), 200);
    pages.push(ids(data));
    await between?.(ids(data));
    url = links[link];
  }
  return pages;
}

/** The detail of the 400 that names `parameter`. */
export async function refusal(api: Client, url: string, parameter: string, code?: string) {
  const expected = code ? { parameter, code } : { parameter };
  return expectError(await api.get(url), 400, expected).detail as string;
}

export const upTo = (count: number) => Array.from({ length: count }, (_, at) => at + 1);
