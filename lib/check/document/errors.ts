import { type Inspection, type Node, present } from './inspection.js';
import { inspectLinks } from './links.js';
import type { Json } from './read.js';

const members = ['id', 'links', 'status', 'code', 'title', 'detail', 'source', 'meta'];
const jsonPointer = /^(\/([^~/]|~[01])*)*$/;
const id = 'error-object-members';

export function inspectError(inspection: Inspection, error: Node): void {
  if (!inspection.object('error-object-key', error)) return;
  inspection.onlyMembers(error, members);
  inspection.strings(id, error, ['status', 'code', 'title', 'detail']);
  inspection.meta(error);
  inspectLinks(inspection, error, inspection.is11 ? ['about', 'type'] : ['about']);
  for (const source of present(error, 'source')) {
    if (inspection.object(id, source)) inspectSource(inspection, source);
  }
  if (!inspection.is11) return;
  inspection.oneOf(id, error, members);
  inspection.oneOf('error-status', error, ['status']);
}

function inspectSource(inspection: Inspection, source: Node<Json>): void {
  const references = ['pointer', 'parameter', ...(inspection.is11 ? ['header'] : [])];
  inspection.strings(id, source, references);
  for (const pointer of present(source, 'pointer')) {
    inspection.expect(id, jsonPointer.test(String(pointer.value)), pointer, 'a JSON pointer');
  }
  if (inspection.is11) inspection.oneOf('error-source', source, references);
}
