import { responseTooLarge } from '../read/allowance.js';
import { entityTag } from '../read/etags.js';
import { ATOMIC_EXTENSION, ATOMIC_MEDIA_TYPE, MEDIA_TYPE } from '../request/media-types.js';
import type { Outcome } from '../write/batch.js';
import type { Changes } from '../write/dry-run/change-list.js';
import { JSONAPI, type Rendered, type Rendering } from './documents.js';
import { type CheckLength, render } from './output.js';
import { writeResource } from './resources.js';

const ADVICE = 'Nothing was changed. Send the operations in several requests.';

function openingOf({ meta }: Rendering): string {
  const members = JSON.stringify({ jsonapi: { ...JSONAPI, ext: [ATOMIC_EXTENSION] }, meta });
  return `${members.slice(0, -1)},"atomic:results":`;
}

/** The result object of one atomic operation. */
export interface RenderedResult {
  readonly json: Buffer;
  readonly isEmpty: boolean;
  /** The size of the document, if this is its last result. */
  readonly total: number;
}

/** Renders each result as its operation ends, so that no row is held until the last has. */
export function resultRenderer(rendering: Rendering) {
  const { maxBytes } = rendering;
  return (outcome: Outcome, previous?: RenderedResult): RenderedResult => {
    const before = previous ? previous.total + 1 : Buffer.byteLength(`${openingOf(rendering)}[]}`);
    const check = (length: number) => {
      if (before + length > maxBytes) throw responseTooLarge(maxBytes, ADVICE);
    };
    const json = renderResult(outcome, rendering, check);
    return { json, isEmpty: !outcome.found && !outcome.linkageState, total: before + json.length };
  };
}

/** Its `meta` has the tag for the next `meta.ifMatch`. */
function renderResult(
  { found, linkageState }: Outcome,
  rendering: Rendering,
  check: CheckLength,
): Buffer {
  if (!found) {
    const meta = linkageState && { etag: `"${linkageState}"` };
    return render((output) => output.text(JSON.stringify({ meta })), check);
  }
  const data = render((output) => writeResource(output, found.entity, rendering), check);
  const meta = JSON.stringify({ etag: entityTag(found.state, data) });
  return render((output) => output.text('{"data":').bytes(data).text(`,"meta":${meta}}`), check);
}

export function renderResults(results: readonly RenderedResult[], rendering: Rendering): Buffer {
  return render((output) => {
    output.text(openingOf(rendering)).list(results, ({ json }) => output.bytes(json));
    output.text('}');
  });
}

/** The answer to a dry run. */
export function renderChanges(changes: Changes, { meta }: Rendering, isAtomic: boolean): Rendered {
  const jsonapi = isAtomic ? { ...JSONAPI, ext: [ATOMIC_EXTENSION] } : JSONAPI;
  return {
    body: JSON.stringify({ jsonapi, meta: { ...meta, changes } }),
    mediaType: isAtomic ? ATOMIC_MEDIA_TYPE : MEDIA_TYPE,
  };
}
