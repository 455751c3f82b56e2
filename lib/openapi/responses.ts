import { EVENT_STREAM } from '../request/media-types.js';
import type { Description } from './description.js';
import { text } from './json-schema.js';
import { errorDocument, url } from './members.js';
import type { Content, JsonSchema, Operation, Response } from './types.js';

type Responses = Operation['responses'];

const MEDIA_TYPE = 'application/vnd.api+json';

const failures = {
  400: [
    'BadRequest',
    'The query or the document is malformed, or it or the response exceeds a limit.',
  ],
  403: ['Forbidden', 'The request is not allowed.'],
  404: ['NotFound', 'The resource, or one that the document links to, does not exist.'],
  406: ['NotAcceptable', 'Accept rules out JSON:API.'],
  409: ['Conflict', 'The request conflicts with its URL or with what is stored.'],
  412: ['PreconditionFailed', 'The ETag is stale. Nothing was written.'],
  413: ['ContentTooLarge', 'The body exceeds a limit.'],
  415: ['UnsupportedMediaType', 'Content-Type is not the one that this route takes.'],
  422: ['UnprocessableContent', 'Fields are invalid. Each error points to one.'],
  428: ['PreconditionRequired', 'This write needs an ETag.'],
  503: ['Unavailable', 'The database is busy or out of reach. See Retry-After.'],
  default: ['Error', 'Any other error.'],
} as const;

export type Failure = keyof typeof failures;

export const WRITE_FAILURES: Failure[] = [403, 404, 409, 413, 415, 422];

export const ETag = { description: 'For If-Match and If-None-Match.', schema: text };
export const Location = { description: "The new resource's URL.", schema: url };

export function content(schema: JsonSchema, mediaType = MEDIA_TYPE): Content {
  return { [mediaType]: { schema } };
}

export function success(description: string, schema: JsonSchema): Response {
  return { description, headers: { ETag }, content: content(schema) };
}

/** The stream's schema is that of its events' data. As a string, it would spoil a typed client's result. */
export function successOrEvents(document: JsonSchema): Response {
  const description = `The document. With "Accept: ${EVENT_STREAM}" it is the data of an event, whose id is its ETag, and is sent again whenever it changes.`;
  const plain = success(description, document);
  return { ...plain, content: { ...plain.content, ...content(document, EVENT_STREAM) } };
}

/** These errors, and those that any request can meet. */
export function errors(api: Description, statuses: Failure[]): Responses {
  const all: Failure[] = [400, 406, 503, 'default', ...statuses];
  return Object.fromEntries(
    all.map((status) => {
      const [name, description] = failures[status];
      const define = () => ({ description, content: content(errorDocument(api)) });
      return [status, api.use('responses', name, define)];
    }),
  );
}
