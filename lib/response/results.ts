import { entityTag } from '../read/tags.js';
import type { Outcome } from '../write/batch.js';
import { renderResource } from './resources.js';

/** The result object of one atomic operation, with the tag for the next `meta.ifMatch`. */
export function renderResult({ found, linkageState }: Outcome, base: string): string {
  if (!found) return JSON.stringify({ meta: linkageState && { etag: `"${linkageState}"` } });
  const data = renderResource(found.entity, base);
  return `{"data":${data},"meta":${JSON.stringify({ etag: entityTag(found.state, data) })}}`;
}
