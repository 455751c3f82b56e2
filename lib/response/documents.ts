import { responseTooLarge } from '../read/allowance.js';
import type { Found } from '../read/index.js';
import type { Meta } from '../read/meta.js';
import { CURSOR_PROFILE, MEDIA_TYPE } from '../request/media-types.js';
import type { Query } from '../request/query/types.js';
import type { Schema } from '../schema/types.js';
import { type Output, render } from './output.js';
import { pageLinks } from './pagination.js';
import { writeLinkage, writeResource, writeResources } from './resources.js';
import type { Linking } from './templates.js';
import { collectionUrl, relationshipPath, resourceUrl, withQuery } from './urls.js';

const CURSOR_MEDIA_TYPE = `${MEDIA_TYPE}; profile="${CURSOR_PROFILE}"`;

export const JSONAPI = { version: '1.1' };

const PLAIN_JSONAPI = JSON.stringify(JSONAPI);
const CURSOR_JSONAPI = JSON.stringify({ ...JSONAPI, profile: [CURSOR_PROFILE] });

/** What all the documents of one request have in common. */
export interface Rendering extends Linking {
  readonly maxBytes: number;
  /** The application's members of the top-level `meta`. Ours win. */
  readonly meta: Meta;
}

export function renderingOf({ limits, links }: Schema, base: string, meta: Meta): Rendering {
  return { base, links, maxBytes: limits.responseBytes, meta };
}

export interface Rendered {
  readonly body: Buffer | string;
  readonly mediaType: string;
}

/** `url` is that of the primary data, without a query. */
export function renderFound(
  found: Found,
  query: Query,
  rendering: Rendering,
  url: string,
): Rendered {
  const { base, maxBytes, meta: ownMeta } = rendering;
  const links: Record<string, unknown> = { self: withQuery(url, query.parameters) };
  if (found.kind === 'linkage') {
    const { relationship, owner } = found;
    links.related =
      resourceUrl(base, owner.type, owner.id) + relationshipPath(relationship, 'related');
  }

  const { position } = found;
  const isPaged = position !== undefined && (!position.page.implicit || position.hasMore);
  if (isPaged) Object.assign(links, pageLinks(url, query.parameters, position));
  const cursorPage = isPaged && position.page.kind === 'cursor' ? position.page : undefined;
  if (cursorPage) links.self = { href: links.self, type: CURSOR_MEDIA_TYPE };
  const isRangeCut = cursorPage?.after && cursorPage.before && position!.hasMore;
  const meta = JSON.stringify({
    ...ownMeta,
    total: position?.total ?? ownMeta?.total,
    page: cursorPage
      ? { total: position!.total, rangeTruncated: isRangeCut || undefined }
      : ownMeta?.page,
    ...found.summary,
  });

  const check = (length: number) => {
    if (length > maxBytes) throw responseTooLarge(maxBytes);
  };
  const body = render((output) => {
    output.text(
      `{"jsonapi":${cursorPage ? CURSOR_JSONAPI : PLAIN_JSONAPI},"links":${JSON.stringify(links)}`,
    );
    if (meta !== '{}') output.text(`,"meta":${meta}`);
    writeData(output.text(',"data":'), found, rendering);
    if (query.include) writeResources(output.text(',"included":'), found.included, rendering);
    output.text('}');
  }, check);
  return { body, mediaType: cursorPage ? CURSOR_MEDIA_TYPE : MEDIA_TYPE };
}

function writeData(output: Output, found: Found, linking: Linking): void {
  if (found.kind === 'linkage') writeLinkage(output, found.relationship, found.members);
  else if (found.kind === 'resources') writeResources(output, found.entities, linking);
  else if (found.entity) writeResource(output, found.entity, linking);
  else output.text('null');
}

export function renderRoot({ types }: Schema, { base, meta }: Rendering): string {
  const collections = [...types.values()].map((type) => [type.name, collectionUrl(base, type)]);
  return JSON.stringify({
    jsonapi: JSONAPI,
    links: { self: `${base}/`, describedby: `${base}/openapi.json` },
    meta: { ...meta, collections: Object.fromEntries(collections) },
  });
}
