// @ts-expect-error -- The package's types cover only its entry point.
import untypedWorker from 'jsonapi-serializer/lib/serializer-utils.js';
import type { Entity } from '../read/entity.js';
import type { Layout } from '../read/layout.js';
import type { Value } from '../values/types.js';

export interface Serialized {
  readonly type: string;
  readonly id: string;
  readonly attributes?: Record<string, Value>;
}

const Worker = untypedWorker as new (
  type: string,
  record: object,
  document: object,
  options: object,
) => { perform(): Serialized };

// jsonapi-serializer makes the type, id and attributes of each resource. Its `Serializer` builds a
// worker of twenty closures for each record. Rendering never waits, so one worker is handed them all.

/** What the serializer is told of resources of one shape. */
export interface Outline {
  readonly type: string;
  readonly attributes: readonly string[];
}

const NO_ATTRIBUTES: Outline['attributes'] = [];
const NO_RECORD = {};
let type = '';
let record: Record<string, Value> = NO_RECORD;
const options = {
  attributes: NO_ATTRIBUTES,
  keyForAttribute: (name: string) => name,
  typeForAttribute: () => type,
  transform: () => record,
};
const worker = new Worker(type, record, {}, options);

export function outlineOf({ type: { name }, shape }: Pick<Layout, 'type' | 'shape'>): Outline {
  // It splits each name for each record, and V8 remembers how the name of a property splits.
  const named = Object.fromEntries(shape.attributes.map((it) => [it.name, true]));
  return { type: name, attributes: Object.keys(named) };
}

export function serialize(entity: Entity, outline: Outline): Serialized {
  type = outline.type;
  options.attributes = outline.attributes;
  record = entity.attributes();
  record.id = entity.id;
  return worker.perform();
}

/** The worker holds on to its last record, which may be large. */
export function releaseRecord(): void {
  options.attributes = NO_ATTRIBUTES;
  record = NO_RECORD;
  worker.perform();
}
