import { LRUCache } from 'lru-cache';
import { remember } from '../collections.js';
import type { Field, Schema } from '../schema/types.js';
import { atomicOperations } from './atomic.js';
import { type Caller, Description } from './description.js';
import { withDryRuns } from './dry-runs.js';
import { pathsOf, rootPath } from './paths.js';
import type { OpenApiDocument } from './types.js';

export type { OpenApiDocument } from './types.js';

const everyone: Caller = { canRead: () => true, canWrite: () => true };

/** OpenAPI 3.1 for what is enabled. The result shares nothing, so it may be edited. */
export function describeApi(schema: Schema, { serverUrl }: { serverUrl: string }): OpenApiDocument {
  return JSON.parse(describer(schema)(everyone, serverUrl)) as OpenApiDocument;
}

/**
 * Gives the document as JSON text, with only the fields that the caller may use. A large schema
 * takes seconds to describe, so callers with the same rights share one text.
 */
export function describer(schema: Schema): (caller: Caller, serverUrl: string) => string {
  const texts = new LRUCache<string, string>({ max: 8 });
  const fields = [...schema.types.values()].flatMap((type) => [...type.fields.values()]);
  return (caller, serverUrl) => {
    const rightsTo = (field: Field) => +caller.canRead(field) + 2 * +caller.canWrite(field);
    const rest = remember(texts, fields.map(rightsTo).join(''), () =>
      JSON.stringify(contents(new Description(schema, caller))),
    );
    const head = { openapi: '3.1.0', servers: [{ url: serverUrl.replace(/\/$/, '') || '/' }] };
    return `${JSON.stringify(head).slice(0, -1)},${rest.slice(1)}`;
  };
}

function contents(api: Description): Omit<OpenApiDocument, 'openapi' | 'servers'> {
  const paths: OpenApiDocument['paths'] = { '/': rootPath(api) };
  for (const type of api.types) Object.assign(paths, pathsOf(api, type));
  const post = atomicOperations(api, paths['/operations']?.post);
  if (post) paths['/operations'] = { ...paths['/operations'], post };
  for (const [path, item] of Object.entries(paths)) paths[path] = withDryRuns(api, item);
  return {
    info: {
      title: 'Linkage API',
      version: '1.0.0',
      description: 'A [JSON:API 1.1](https://jsonapi.org/format/1.1/) service.',
    },
    // Authentication is the application's, so all that can be said is that a token may be sent.
    security: [{}, { bearer: [] }],
    tags: api.types.map(({ name }) => ({ name })),
    paths,
    components: {
      ...api.components,
      securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } },
    },
  };
}
