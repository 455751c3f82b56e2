import { type Client, type Reply, resourceDocument, toMany, toOne } from '../support/index.js';

/** Every way of asking for one write, by name. */
export type Routes = [name: string, send: (client: Client) => Promise<Reply>][];

function asOperation(name: string, operation: object): Routes {
  return [
    [`${name} as an atomic operation`, (client) => client.operations([operation])],
    [`${name} through api.run`, (client) => client.post('/run', [operation])],
  ];
}

export function creating(type: string, attributes?: object, relationships?: object): Routes {
  const document = resourceDocument(type, undefined, attributes, relationships);
  return [
    [`POST /${type}`, (client) => client.post(`/${type}`, document)],
    ...asOperation(`POST /${type}`, { op: 'add', ...document }),
  ];
}

/** `path` is a related URL. */
export function creatingUnder(path: string, type: string, attributes?: object): Routes {
  const document = resourceDocument(type, undefined, attributes);
  return [
    [`POST ${path}`, (client) => client.post(path, document)],
    ...asOperation(`POST ${path}`, { op: 'add', href: path, ...document }),
  ];
}

export function updating(type: string, id: number, attributes?: object, links?: object): Routes {
  const [path, document] = [`/${type}/${id}`, resourceDocument(type, id, attributes, links)];
  return [
    [`PATCH ${path}`, (client) => client.patch(path, document)],
    ...asOperation(`PATCH ${path}`, { op: 'update', ...document }),
  ];
}

export function deleting(type: string, id: number): Routes {
  return [
    [`DELETE /${type}/${id}`, (client) => client.delete(`/${type}/${id}`)],
    ...asOperation(`DELETE /${type}/${id}`, { op: 'remove', ref: { type, id: `${id}` } }),
  ];
}

const ops = { POST: 'add', PATCH: 'update', DELETE: 'remove' };

/** `owner` is written as `articles/1/tags`. A replacement also comes in a resource document. */
export function linking(method: keyof typeof ops, owner: string, linkage: object): Routes {
  const [type, id, relationship] = owner.split('/');
  const path = `/${type}/${id}/relationships/${relationship}`;
  const operation = { op: ops[method], ref: { type, id, relationship }, ...linkage };
  return [
    [`${method} ${path}`, (client) => client.request(method, path, linkage)],
    ...asOperation(`${method} ${path}`, operation),
    ...(method === 'PATCH' ? updating(type, +id, undefined, { [relationship]: linkage }) : []),
  ];
}

// The same change to the seeded blog, from both sides.

export const taggingArticle2WithTag1 = [
  ...linking('POST', 'articles/2/tags', toMany('tags', [1])),
  ...linking('PATCH', 'articles/2/tags', toMany('tags', [1])),
  ...linking('POST', 'tags/1/articles', toMany('articles', [1, 2])),
  ...linking('PATCH', 'tags/1/articles', toMany('articles', [1, 2])),
];

export const untaggingArticle1OfTag1 = [
  ...linking('DELETE', 'articles/1/tags', toMany('tags', [1, 2])),
  ...linking('PATCH', 'articles/1/tags', toMany('tags', [])),
  ...linking('DELETE', 'tags/1/articles', toMany('articles', [1])),
  ...linking('PATCH', 'tags/1/articles', toMany('articles', [])),
];

export const movingComment2ToArticle1 = [
  ...linking('PATCH', 'comments/2/article', toOne('articles', 1)),
  ...linking('POST', 'articles/1/comments', toMany('comments', [2])),
  ...linking('PATCH', 'articles/1/comments', toMany('comments', [1, 2])),
];

export const orphaningComment2 = [
  ...linking('PATCH', 'comments/2/article', toOne('articles', null)),
  ...linking('DELETE', 'articles/2/comments', toMany('comments', [2])),
  ...linking('PATCH', 'articles/2/comments', toMany('comments', [])),
];

export const displacingProfile1ByProfile2 = [
  ...linking('PATCH', 'profiles/2/person', toOne('people', 1)),
  ...linking('PATCH', 'people/1/profile', toOne('profiles', 2)),
];
