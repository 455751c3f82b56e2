import type { Exchange } from '../http/exchange.js';
import { atomicExtension, mediaType, parseMediaType } from '../http/media-type.js';
import type { Version } from '../types.js';
import { answerOf, show, succeeded } from '../verdict.js';
import { Inspection, isExtensionMember } from './inspection.js';
import { at, atPointer, errorsOf, listOf, membersOf } from './read.js';
import { inspectDocument } from './top-level.js';

type MediaType = ReturnType<typeof parseMediaType>;

/** Judges any response by the rules that hold for all of them. */
export function inspectResponse(exchange: Exchange, version: Version): Inspection {
  const contentType = parseMediaType(exchange.headers.get('content-type'));
  const parameters = [...new URL(exchange.url).searchParams.keys()];
  const inspection = new Inspection({
    version,
    extended: contentType.ext.length > 0,
    sparse: parameters.some((name) => name.startsWith('fields[')),
  });
  inspectStatus(inspection, exchange);
  if (!carriesDocument(exchange, contentType)) return inspection;

  inspectContentType(inspection, exchange, contentType);
  if (
    inspection.judge('json-object', exchange.json !== undefined, 'JSON', () => answerOf(exchange))
  ) {
    inspectDocument(inspection, exchange.json);
    inspectErrors(inspection, exchange);
  }
  return inspection;
}

/** An error may come as HTML or as any other JSON, since error details are optional. */
function carriesDocument(exchange: Exchange, { isJsonApi }: MediaType): boolean {
  if (exchange.text === '') return false;
  return isJsonApi || succeeded(exchange) || Array.isArray(at(exchange.json, 'errors'));
}

function inspectStatus(inspection: Inspection, exchange: Exchange): void {
  const { status, headers } = exchange;
  const answer = () => answerOf(exchange);
  if (status === 405) {
    inspection.judge('http-semantics', headers.has('allow'), 'an Allow header with a 405', answer);
  }
  if (status === 409) {
    inspection.judge('conflict-details', errorsOf(exchange).length > 0, 'error objects', answer);
  }
}

function inspectContentType(inspection: Inspection, exchange: Exchange, contentType: MediaType) {
  const { json, headers } = exchange;
  const header = () => `Content-Type: ${headers.get('content-type') ?? '(none)'}`;
  const allowed = inspection.is11 ? ['ext', 'profile'] : [];
  const holds =
    contentType.isJsonApi && contentType.parameters.every((name) => allowed.includes(name));
  const expected = `${mediaType} with no parameters${inspection.is11 ? ' but ext and profile' : ''}`;
  inspection.judge('response-content-type', holds, expected, header);

  const id = 'response-content-type-applied';
  const applied = {
    ext: [
      ...listOf(at(json, 'jsonapi', 'ext')),
      ...(at(json, 'atomic:results') ? [atomicExtension] : []),
    ],
    profile: listOf(at(json, 'jsonapi', 'profile')),
  };
  for (const name of ['ext', 'profile'] as const) {
    for (const uri of applied[name]) {
      inspection.judge(id, contentType[name].includes(String(uri)), `${name}=${show(uri)}`, header);
    }
  }
  if (membersOf(json).some(([name]) => isExtensionMember(name))) {
    inspection.judge(id, contentType.ext.length > 0, 'an ext parameter', header);
  }

  const self = at(json, 'links', 'self');
  const uris = [...contentType.ext, ...contentType.profile];
  if (self && uris.length > 0) {
    const isTyped = uris.every((uri) => String(at(self, 'type')).includes(uri));
    const wanted = `a link object whose type names ${uris.join(' and ')}`;
    inspection.judge('top-level-self-type', isTyped, wanted, () => `${show(self)} at /links/self`);
  }
}

function inspectErrors(inspection: Inspection, exchange: Exchange): void {
  const answer = () => answerOf(exchange);
  const errors = errorsOf(exchange);
  const statuses = errors.map(({ status }) => Number(status)).filter(Boolean);
  if (statuses.length > 0) {
    const fitting = statuses.flatMap((status) => [status, status - (status % 100)]);
    const expected = `a status that fits errors of ${[...new Set(statuses)].join(' and ')}`;
    inspection.judge('error-general', fitting.includes(exchange.status), expected, answer);
  }
  for (const error of errors) {
    const pointer = at(error, 'source', 'pointer');
    if (typeof pointer !== 'string') continue;
    const exists = atPointer(exchange.body, pointer) !== undefined;
    inspection.judge('error-pointer', exists, `a value at ${show(pointer)} in the request`, answer);
  }
}
