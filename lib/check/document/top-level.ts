import { inspectCompound } from './compound.js';
import { inspectError } from './errors.js';
import { type Inspection, type Node, present } from './inspection.js';
import { inspectLinks, paginationLinks } from './links.js';
import type { Json } from './read.js';
import { inspectResource, objectsIn } from './resources.js';

/** Judges a response document by every rule that needs nothing but the document. */
export function inspectDocument(inspection: Inspection, document: unknown): void {
  const root = { value: document };
  if (!inspection.object('json-object', root)) return;
  inspectMembers(inspection, root);
  inspectData(inspection, root);

  const description = inspection.is11 ? ['describedby'] : [];
  inspectLinks(inspection, root, ['self', 'related', ...description, ...paginationLinks]);
  inspection.meta(root);
  for (const jsonapi of present(root, 'jsonapi')) inspectJsonapi(inspection, jsonapi);
  for (const errors of present(root, 'errors')) {
    for (const error of inspection.array('error-object-key', errors))
      inspectError(inspection, error);
  }
  for (const results of present(root, 'atomic:results')) inspectResults(inspection, root, results);
}

function inspectMembers(inspection: Inspection, root: Node<Json>): void {
  const has = (name: string) => name in root.value;
  const names = { ...root, value: Object.keys(root.value) };
  inspection.onlyMembers(root, ['data', 'errors', 'meta', 'jsonapi', 'links', 'included']);
  inspection.oneOf('required-top-level', root, ['data', 'errors', 'meta']);
  inspection.expect('data-errors', !has('data') || !has('errors'), names, 'data or errors');
  inspection.expect(
    'data-included',
    has('data') || !has('included'),
    names,
    'data beside included',
  );
}

function inspectData(inspection: Inspection, root: Node<Json>): void {
  const id = 'compound-documents-top-level-included';
  const data = present(root, 'data').flatMap((node) => objectsIn(inspection, 'primary-data', node));
  const included = present(root, 'included')
    .flatMap((node) => inspection.array(id, node))
    .filter((node) => inspection.object(id, node));
  for (const resource of [...data, ...included]) inspectResource(inspection, resource);
  inspectCompound(inspection, data, included);
}

function inspectJsonapi(inspection: Inspection, jsonapi: Node): void {
  const id = 'json-api-type';
  if (!inspection.object(id, jsonapi)) return;
  const lists = inspection.is11 ? ['ext', 'profile'] : [];
  inspection.onlyMembers(jsonapi, ['version', ...lists, 'meta']);
  inspection.strings(id, jsonapi, ['version']);
  inspection.meta(jsonapi);
  for (const list of lists.flatMap((name) => present(jsonapi, name))) {
    for (const uri of inspection.array(id, list)) {
      inspection.expect(id, typeof uri.value === 'string' && URL.canParse(uri.value), uri, 'a URI');
    }
  }
}

function inspectResults(inspection: Inspection, root: Node<Json>, results: Node): void {
  const id = 'atomic-document';
  const names = { ...root, value: Object.keys(root.value) };
  const excluded = ['data', 'included', 'errors', 'atomic:operations'];
  const isAlone = excluded.every((name) => !(name in root.value));
  inspection.expect(id, isAlone, names, `none of ${excluded.join(', ')} beside the results`);
  for (const result of inspection.array(id, results)) {
    if (!inspection.object(id, result)) continue;
    inspection.onlyMembers(result, ['data', 'meta']);
    inspection.meta(result);
    const resources = present(result, 'data').flatMap((data) => objectsIn(inspection, id, data));
    for (const resource of resources) inspectResource(inspection, resource);
  }
}
