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

/**
 * Has jsonapi-serializer make the type, id and attributes of resources of one shape. Its own
 * `Serializer` builds a worker of twenty closures for each record. Here one is handed them all in turn.
 */
export class Serializer {
  readonly #type: string;
  readonly #attributes: readonly string[];

  constructor({ type, shape }: Pick<Layout, 'type' | 'shape'>) {
    this.#type = type.name;
    // It splits each name for each record, and V8 remembers how a property's name splits.
    this.#attributes = Object.keys(
      Object.fromEntries(shape.attributes.map(({ name }) => [name, 0])),
    );
  }

  /** A worker holds on to its last record, so it serves only one document. */
  start(): (entity: Entity) => Serialized {
    let record: Record<string, Value> = {};
    const options = {
      attributes: this.#attributes,
      keyForAttribute: asItIs,
      pluralizeType: false,
      transform: () => record,
    };
    const worker = new Worker(this.#type, record, {}, options);
    return (entity) => {
      record = entity.attributes();
      record.id = entity.id;
      return worker.perform();
    };
  }
}

const asItIs = (name: string) => name;
