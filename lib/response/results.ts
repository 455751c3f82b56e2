import { entityTag } from '../read/etags.js';
import type { Outcome } from '../write/batch.js';
import { render } from './output.js';
import { writeResource } from './resources.js';

/** The result object of one atomic operation, with the tag for the next `meta.ifMatch`. */
export function renderResult({ found, linkageState }: Outcome, base: string): string {
  if (!found) return JSON.stringify({ meta: linkageState && { etag: `"${linkageState}"` } });
  const data = render((output) => writeResource(output, found.entity, base)).toString();
  return `{"data":${data},"meta":${JSON.stringify({ etag: entityTag(found.state, data) })}}`;
}
