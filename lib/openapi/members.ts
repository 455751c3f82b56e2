import { LISTED_PROBLEMS } from '../errors.js';
import type { Description } from './description.js';
import { anyObject, arrayOf, object, orNull, text } from './json-schema.js';
import type { Reference } from './types.js';

// The members that are the same in every JSON:API document.

export const url = { type: 'string', format: 'uri' };

const page = orNull(url);
const pages = { first: page, prev: page, next: page, last: page };

export function links(api: Description): Reference {
  return api.use('schemas', 'Links', () => object({ self: url, related: url, ...pages }));
}

/** Where an extension or a profile applies, `self` is an object that names it. */
export function documentLinks(api: Description): Reference {
  return api.use('schemas', 'DocumentLinks', () => {
    const self = { anyOf: [url, object({ href: url, type: text }, ['href'])] };
    return object({ self, related: url, describedby: url, ...pages });
  });
}

const stats = {
  ...anyObject,
  description: 'What `withStats` asks for, by attribute and function.',
};
const summary = {
  stats,
  groups: arrayOf(
    object({ by: anyObject, count: { type: 'integer' }, stats }, ['by', 'count', 'stats']),
  ),
  groupsTruncated: { type: 'boolean', description: 'Whether there were more groups.' },
};

export function meta(api: Description): Reference {
  return api.use('schemas', 'Meta', () => ({
    ...object({
      total: { type: 'integer', description: 'The number of matches on all pages.' },
      partial: { type: 'boolean', description: 'Whether an include leaves members out.' },
      ...(api.schema.offers.stats && summary),
    }),
    additionalProperties: true,
  }));
}

export function jsonapi(api: Description): Reference {
  return api.use('schemas', 'JsonApi', () =>
    object({ version: text, ext: arrayOf(url), profile: arrayOf(url) }),
  );
}

export function errorDocument(api: Description): Reference {
  return api.use('schemas', 'Errors', () => {
    const error = {
      status: text,
      code: { ...text, description: 'Names the kind of problem, and never changes.' },
      title: text,
      detail: text,
      source: object({ pointer: text, parameter: text, header: text }),
      links: object({ about: url, type: url }),
      meta: anyObject,
    };
    const errors = {
      ...arrayOf(object(error, ['status', 'code', 'detail'])),
      maxItems: LISTED_PROBLEMS,
    };
    const omittedErrors = { type: 'integer', description: 'How many more errors there were.' };
    return object({ errors, meta: object({ omittedErrors }), jsonapi: jsonapi(api) }, ['errors']);
  });
}
