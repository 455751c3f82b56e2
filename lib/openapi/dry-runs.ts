import type { Description } from './description.js';
import { arrayOf, exactly, object, text } from './json-schema.js';
import { jsonapi } from './members.js';
import { dryRunParameters } from './parameters.js';
import { content as contentOf } from './responses.js';
import type { JsonSchema, Operation, PathItem, Response } from './types.js';

const LISTS = ['created', 'updated', 'deleted', 'linked', 'unlinked'];
const count = { type: 'integer', minimum: 0 };

/** Gives each write of a path the parameter, and the answer that it leads to. */
export function withDryRuns(api: Description, item: PathItem): PathItem {
  const writes = (['post', 'patch', 'delete'] as const).flatMap((method) => {
    const operation = item[method];
    return operation ? [[method, withDryRun(api, operation)]] : [];
  });
  return { ...item, ...Object.fromEntries(writes) };
}

function withDryRun(api: Description, operation: Operation): Operation {
  const parameters = dryRunParameters(api);
  if (parameters.length === 0) return operation;
  const usual = operation.responses[200] as Response | undefined;
  const answer = changesDocument(api);
  const content = Object.entries(usual?.content ?? {}).map(([mediaType, { schema }]) => [
    mediaType,
    { schema: { oneOf: [schema, answer] } },
  ]);
  const ok = usual
    ? { ...usual, content: Object.fromEntries(content) }
    : { description: 'What a dry run would change.', content: contentOf(answer) };
  return {
    ...operation,
    parameters: [...(operation.parameters ?? []), ...parameters],
    responses: { ...operation.responses, 200: ok },
  };
}

function changesDocument(api: Description): JsonSchema {
  return api.use('schemas', 'DryRun', () => {
    const name = { type: text, id: text, lid: text, operation: count };
    const resources = arrayOf(exactly({ ...name, fields: arrayOf(text) }, ['type']));
    const related = exactly(name, ['type']);
    const links = arrayOf(
      exactly({ ...name, relationship: text, related }, ['type', 'relationship', 'related']),
    );
    const lists = LISTS.map((list) => [list, list.endsWith('linked') ? links : resources]);
    const counts = exactly(Object.fromEntries(LISTS.map((list) => [list, count])), LISTS);
    const changes = exactly(
      { ...Object.fromEntries(lists), counts, partial: { type: 'boolean' } },
      [...LISTS, 'counts'],
    );
    return exactly({ meta: object({ changes }, ['changes']), jsonapi: jsonapi(api) }, ['meta']);
  });
}
