import { at, isObject, linkOf } from '../document/read.js';
import type { Client } from '../http/client.js';
import type { Exchange } from '../http/exchange.js';
import { mediaType, parseMediaType } from '../http/media-type.js';
import { resolvePath } from '../http/target.js';
import { CheckError, type Config, type Version } from '../types.js';
import { unlessSkipped } from '../verdict.js';
import { type Collection, describeCollection } from './collection.js';
import { readOpenApi } from './openapi.js';

export interface Api {
  readonly version: Version;
  readonly collections: readonly [Collection, ...Collection[]];
  /** Where atomic operations go, and whether anything but custom says so. */
  readonly operations: { readonly url: string; readonly declared: boolean };
}

export async function discover(client: Client, config: Config): Promise<Api> {
  const resolve = (path: string) => resolvePath(client.target.root, path);
  const named = (config.resources ?? []).map(resolve);
  const root = await unlessSkipped(client.peek(client.target.root.href, mediaType));
  if (root && parseMediaType(root.headers.get('content-type')).isJsonApi) client.onExchange(root);

  const description = readOpenApi(await fetchOpenApi(client, root));
  const creations = new Map(
    [...description.collections].map(([path, each]) => [resolve(path), each]),
  );
  const urls = named.length > 0 ? named : candidates(client, root, creations.keys());

  const collections: Collection[] = [];
  for (const url of new Set(urls)) {
    const page = await unlessSkipped(client.peek(url, mediaType));
    if (page?.status === 200 && (named.length > 0 || isCollection(page))) {
      client.onExchange(page);
      collections.push(await describeCollection(client, url, page, creations.get(url) ?? []));
    } else if (named.length > 0) {
      throw new CheckError(`GET ${url} ${outcomeOf(page)}.`);
    }
  }

  const [first, ...others] = collections;
  if (!first) {
    const hint = 'Name them with --resource, and pass any credentials with --header.';
    throw new CheckError(`Found no collections: the root ${outcomeOf(root)}. ${hint}`);
  }
  const operations = config.operations ?? description.operationsPath;
  return {
    version: config.version ?? declaredVersion([root, first.firstPage]),
    collections: [first, ...others],
    operations: { url: resolve(operations ?? 'operations'), declared: operations !== undefined },
  };
}

async function fetchOpenApi(client: Client, root: Exchange | undefined): Promise<unknown> {
  const linked = root && linkOf(root.json, 'describedby', root.url);
  const url = client.reaches(linked) ? linked : resolvePath(client.target.root, 'openapi.json');
  return (await unlessSkipped(client.peek(url, 'application/json, */*;q=0.5')))?.json;
}

function candidates(client: Client, root: Exchange | undefined, described: Iterable<string>) {
  if (root && isCollection(root)) return [root.url];
  const listed = root?.status === 200 ? urlsIn(root.json, root.url) : [];
  return [...listed, ...described].filter((url) => client.reaches(url));
}

/** The specification has no form for a root document, so any URL in it may be a collection. */
function urlsIn(value: unknown, base: string, depth = 0): string[] {
  if (typeof value === 'string') {
    const url = /^(\/|https?:)[^{?#]*$/.test(value) ? URL.parse(value, base) : null;
    return url ? [url.href] : [];
  }
  if (depth > 4 || !(isObject(value) || Array.isArray(value))) return [];
  return Object.entries(value)
    .filter(([name]) => name !== 'self' && name !== 'describedby')
    .flatMap(([, member]) => urlsIn(member, base, depth + 1));
}

function isCollection({ status, json }: Exchange): boolean {
  return status === 200 && Array.isArray(at(json, 'data'));
}

function declaredVersion(exchanges: (Exchange | undefined)[]): Version {
  const versions = exchanges.map((exchange) => at(exchange?.json, 'jsonapi', 'version'));
  return versions.some((version) => /^1\.[1-9]/.test(String(version))) ? '1.1' : '1.0';
}

function outcomeOf(exchange: Exchange | undefined): string {
  return exchange ? `answered ${exchange.status}` : 'redirects to another origin, or without end';
}
