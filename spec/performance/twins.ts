import { demoResources } from '../../db/index.js';
import { resource } from '../../lib/index.js';

/** How often a set of models has been instantiated, and how often its write hooks have run. */
export interface Tally {
  instances: number;
  writes: number;
}

const mapValues = (object: object, map: (value: any) => any) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value)]));

/** The demo on subclasses of its models. Hooks that change nothing force the general path. */
export function demoTwin(hasHooks: boolean, tally: Tally) {
  const originals = demoResources.map((it: any) => (it.model ? it : { model: it, options: {} }));
  const twins = new Map();
  for (const { model } of originals) {
    const twin = class extends (hasHooks ? withHooks(model, tally) : model) {
      static relationMappings = () =>
        mapValues(model.relationMappings(), (mapping) => ({
          ...mapping,
          modelClass: twins.get(mapping.modelClass),
        }));

      constructor() {
        super();
        tally.instances++;
      }
    };
    twins.set(model, Object.defineProperty(twin, 'name', { value: model.name }));
  }
  const twinned = ({ types, ...columns }: any) => ({
    ...columns,
    types: mapValues(types, (model) => twins.get(model)),
  });
  return originals.map(({ model, options }) =>
    // The two databases may stamp the same write in different seconds.
    resource(twins.get(model), {
      ...options,
      readOnly: [],
      hidden: options.readOnly,
      polymorphic: mapValues(options.polymorphic ?? {}, twinned),
    }),
  );
}

function withHooks(model, tally: Tally) {
  const count = () => {
    tally.writes++;
  };
  return class extends model {
    static beforeFind() {}
    static afterFind() {}
    static beforeInsert = count;
    static beforeUpdate = count;
    static beforeDelete = count;
    $afterFind() {}
    $afterInsert() {}
    $afterUpdate() {}
    $afterDelete() {}
    $beforeValidate(schema) {
      return schema;
    }
    $formatJson(json) {
      return super.$formatJson(json);
    }
    $parseDatabaseJson(json) {
      return super.$parseDatabaseJson(json);
    }
    $formatDatabaseJson(json) {
      return super.$formatDatabaseJson(json);
    }
  };
}
