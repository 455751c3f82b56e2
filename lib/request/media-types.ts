import { type ContentType, parse } from 'content-type';
import { failure, quote } from '../errors.js';

export const MEDIA_TYPE = 'application/vnd.api+json';
export const ATOMIC_EXTENSION = 'https://jsonapi.org/ext/atomic';
export const ATOMIC_MEDIA_TYPE = `${MEDIA_TYPE}; ext="${ATOMIC_EXTENSION}"`;
export const EVENT_STREAM = 'text/event-stream';
export const CSV = 'text/csv';
export const CURSOR_PROFILE = 'https://jsonapi.org/profiles/ethanresnick/cursor-pagination';

const uris = (list = '') => list.split(' ').filter(Boolean);

/** What keeps us from using an instance of the JSON:API media type, if anything. */
function objectionTo(parameters: ContentType['parameters']): string | undefined {
  const other = Object.keys(parameters).find((name) => name !== 'ext' && name !== 'profile');
  if (other !== undefined) return `JSON:API does not allow the parameter ${quote(other)}`;
  const extension = uris(parameters.ext).find((uri) => uri !== ATOMIC_EXTENSION);
  return extension && `The extension ${quote(extension)} is not supported`;
}

/** Checks a Content-Type, and says which kind of JSON:API document it announces, if any. */
export function readContentType(header: string): 'plain' | 'atomic' | undefined {
  if (header === MEDIA_TYPE) return 'plain';
  if (!header) return undefined;
  const { type, parameters } = parse(header);
  if (type !== MEDIA_TYPE) return undefined;
  const objection = objectionTo(parameters);
  const isAtomic = uris(parameters.ext).includes(ATOMIC_EXTENSION);
  if (objection) throw unsupportedMediaType(objection, isAtomic ? ATOMIC_MEDIA_TYPE : MEDIA_TYPE);
  return isAtomic ? 'atomic' : 'plain';
}

export function unsupportedMediaType(reason: string, expected: string) {
  const detail = `${reason}. Send the header "Content-Type: ${expected}".`;
  return failure('unsupported-media-type', detail, { header: 'Content-Type' });
}

const OTHERS = [EVENT_STREAM, CSV] as const;
const WILDCARDS = ['*/*', 'application/*'];

export interface Accepted {
  /** Whether the best instance of our media type asks for cursor pagination. */
  readonly wantsCursors: boolean;
  /** The first choice, if that is server-sent events or CSV. */
  readonly other?: (typeof OTHERS)[number];
}

export const PLAIN_ACCEPT: Accepted = { wantsCursors: false };

/** Checks an Accept header, and says what it asks for. */
export function readAccept(header: string): Accepted {
  if (header === MEDIA_TYPE || header === '*/*' || !header) return PLAIN_ACCEPT;
  const ranges = [];
  for (let start = 0; start < header.length;) {
    const { type, parameters, index } = parse(header, { comma: true, start });
    const { q = '1', ...rest } = parameters;
    ranges.push({ type, parameters: rest, quality: Number(q) });
    start = index + 1;
  }

  // With no instance of the media type, HTTP lets us answer in it all the same.
  const instances = ranges.filter(({ type }) => type === MEDIA_TYPE);
  const usable = instances.filter((it) => !objectionTo(it.parameters) && it.quality !== 0);
  if (instances.length > 0 && usable.length === 0) {
    const reason = objectionTo(instances[0]!.parameters) ?? 'The media type has a quality of 0';
    const detail = `${reason}. Send the header "Accept: ${MEDIA_TYPE}".`;
    throw failure('not-acceptable', detail, { header: 'Accept' });
  }
  const best = Math.max(...usable.map(({ quality }) => quality));
  const wantsCursors = usable
    .filter(({ quality }) => quality === best)
    .flatMap(({ parameters }) => uris(parameters.profile))
    .some((uri) => uri.replace(/^http:/, 'https:').replace(/\/$/, '') === CURSOR_PROFILE);
  const others = ranges.filter((it) => OTHERS.some((type) => type === it.type) && it.quality > 0);
  // A wildcard stands for our type where that is not named, and loses a tie to one that is.
  const wildcards = ranges.filter((it) => WILDCARDS.includes(it.type) && instances.length === 0);
  const [first] = [
    ...ranges.filter((it) => usable.includes(it) || others.includes(it)),
    ...wildcards,
  ].sort((left, right) => right.quality - left.quality);
  return { wantsCursors, other: OTHERS.find((type) => type === first?.type) };
}
