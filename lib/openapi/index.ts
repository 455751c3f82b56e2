import type { Field, Schema } from '../schema/types.js';
import { atomicOperations } from './atomic.js';
import { Description } from './description.js';
import { pathsOf, rootPath } from './paths.js';
import type { OpenApiDocument } from './types.js';

export type { OpenApiDocument } from './types.js';

/** OpenAPI 3.1 for what is enabled, less the fields that `canRead` refuses. */
export function describeApi(
  schema: Schema,
  { serverUrl, canRead = () => true }: { serverUrl: string; canRead?: (field: Field) => boolean },
): OpenApiDocument {
  const api = new Description(schema, canRead);
  const paths: OpenApiDocument['paths'] = { '/': rootPath(api) };
  for (const type of api.types) Object.assign(paths, pathsOf(api, type));
  const post = atomicOperations(api, paths['/operations']?.post);
  if (post) paths['/operations'] = { ...paths['/operations'], post };

  const document: OpenApiDocument = {
    openapi: '3.1.0',
    info: {
      title: 'Linkage API',
      version: '1.0.0',
      description: 'A [JSON:API 1.1](https://jsonapi.org/format/1.1/) service.',
    },
    servers: [{ url: serverUrl.replace(/\/$/, '') || '/' }],
    // Authentication is the application's, so all that can be said is that a token may be sent.
    security: [{}, { bearer: [] }],
    tags: api.types.map(({ name }) => ({ name })),
    paths,
    components: {
      ...api.components,
      securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } },
    },
  };
  // Callers may edit the result, and its parts are shared with each other and with the models.
  return JSON.parse(JSON.stringify(document)) as OpenApiDocument;
}
