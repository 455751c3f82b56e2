import type { Found } from '../read/index.js';
import { ATOMIC_EXTENSION, CURSOR_PROFILE, MEDIA_TYPE } from '../request/media-types.js';
import type { Query } from '../request/query/types.js';
import type { Schema } from '../schema/types.js';
import { pageLinks } from './pagination.js';
import { renderLinkage, renderResource, renderResources } from './resources.js';
import { collectionUrl, relationshipPath, resourceUrl, withQuery } from './urls.js';

const CURSOR_MEDIA_TYPE = `${MEDIA_TYPE}; profile="${CURSOR_PROFILE}"`;

export const JSONAPI = { version: '1.1' };

const PLAIN_JSONAPI = JSON.stringify(JSONAPI);
const CURSOR_JSONAPI = JSON.stringify({ ...JSONAPI, profile: [CURSOR_PROFILE] });

export interface Rendered {
  readonly text: string;
  readonly mediaType: string;
}

/** `url` is that of the primary data, without a query. */
export function renderFound(found: Found, query: Query, base: string, url: string): Rendered {
  const links: Record<string, unknown> = { self: withQuery(url, query.parameters) };
  let data: string;
  if (found.kind === 'resource') data = found.entity ? renderResource(found.entity, base) : 'null';
  else if (found.kind === 'resources') data = renderResources(found.entities, base);
  else {
    const { relationship, ownerId, members } = found;
    data = renderLinkage(relationship, members);
    links.related =
      resourceUrl(base, relationship.owner, ownerId) + relationshipPath(relationship, 'related');
  }

  const { position } = found;
  const isPaged = position !== undefined && (!position.page.implicit || position.hasMore);
  if (isPaged) Object.assign(links, pageLinks(url, query.parameters, position));
  const cursorPage = isPaged && position.page.kind === 'cursor' ? position.page : undefined;
  if (cursorPage) links.self = { href: links.self, type: CURSOR_MEDIA_TYPE };
  const isRangeCut = cursorPage?.after && cursorPage.before && position!.hasMore;
  const meta = JSON.stringify({
    total: position?.total,
    page: cursorPage && { total: position!.total, rangeTruncated: isRangeCut || undefined },
  });

  let text = `{"jsonapi":${cursorPage ? CURSOR_JSONAPI : PLAIN_JSONAPI},"links":${JSON.stringify(links)}`;
  if (meta !== '{}') text += `,"meta":${meta}`;
  text += `,"data":${data}`;
  if (query.include) text += `,"included":${renderResources(found.included, base)}`;
  return { text: `${text}}`, mediaType: cursorPage ? CURSOR_MEDIA_TYPE : MEDIA_TYPE };
}

export function renderRoot({ types }: Schema, base: string): string {
  const collections = [...types.values()].map((type) => [type.name, collectionUrl(base, type)]);
  return JSON.stringify({
    jsonapi: JSONAPI,
    links: { self: `${base}/`, describedby: `${base}/openapi.json` },
    meta: { collections: Object.fromEntries(collections) },
  });
}

/** `results` are the result objects, as JSON. */
export function renderResults(results: readonly string[]): string {
  const jsonapi = JSON.stringify({ ...JSONAPI, ext: [ATOMIC_EXTENSION] });
  return `{"jsonapi":${jsonapi},"atomic:results":[${results.join()}]}`;
}
