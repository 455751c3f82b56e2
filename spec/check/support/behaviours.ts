import type { Behaviour, Request, Response } from './proxy.js';

export const mediaType = 'application/vnd.api+json';

/** Paths, by the kind of URL. */
export const collection = /^\/(?!operations)\w+$/;
export const member = /^\/\w+\/[^/]+$/;
export const related = /^\/\w+\/[^/]+\/\w+$/;
export const relationship = /\/relationships\//;
export const operations = /^\/operations$/;

export function answer(status: number, body?: unknown): Response {
  return { status, headers: body ? { 'content-type': mediaType, vary: 'Accept' } : {}, body };
}

export function refuse(status: number): Response {
  return answer(status, { errors: [{ status: String(status), title: 'Refused' }] });
}

export function when(applies: (request: Request) => unknown, behaviour: Behaviour): Behaviour {
  return (request, forward) => (applies(request) ? behaviour(request, forward) : forward());
}

export function on(method: string, path: RegExp, behaviour: Behaviour): Behaviour {
  return when((request) => request.method === method && path.test(request.path), behaviour);
}

/** The first one is nearest to the suite. */
export function chain(...behaviours: Behaviour[]): Behaviour {
  return behaviours.reduce(
    (outer, inner) => (request, forward) =>
      outer(request, async (changes) =>
        inner({ ...request, ...changes }, (more) => forward({ ...changes, ...more })),
      ),
  );
}

export function editResponse(edit: (response: Response, request: Request) => unknown): Behaviour {
  return async (request, forward) => {
    const response = await forward();
    if (request.path !== '/openapi.json') await edit(response, request);
    return response;
  };
}

export function editDocument(edit: (document: any, request: Request) => unknown): Behaviour {
  return editResponse(({ body }, request) => body && edit(body, request));
}

/** Edits every full resource object, primary or included. */
export function editResources(edit: (resource: any) => unknown): Behaviour {
  return editDocument(({ data, included = [] }) => {
    for (const resource of [data, included].flat()) if (resource?.attributes) edit(resource);
  });
}

export function editRelationships(edit: (relationship: any) => unknown): Behaviour {
  return editResources(({ relationships = {} }) => Object.values(relationships).forEach(edit));
}

export function editErrors(edit: (error: any, request: Request) => unknown): Behaviour {
  return editDocument(({ errors = [] }, request) =>
    errors.forEach((error) => edit(error, request)),
  );
}

export function editQuery(edit: (query: URLSearchParams) => unknown): Behaviour {
  return ({ search }, forward) => {
    const query = new URLSearchParams(search);
    edit(query);
    return forward({ search: query.size > 0 ? `?${query.toString()}` : '' });
  };
}

export function insteadOf(status: number, response: Response): Behaviour {
  return editResponse(
    (actual) => actual.status === status && Object.assign(actual, structuredClone(response)),
  );
}

export function withHeader(name: string, value: string): Behaviour {
  return ({ headers }, forward) => forward({ headers: { ...headers, [name]: value } });
}

export const withoutOpenApi = when(
  ({ path }) => path === '/openapi.json',
  () => refuse(404),
);

export const as10 = editDocument((document) => {
  delete document.jsonapi;
  delete document.links?.describedby;
});
