import { resource, type ResourceOptions } from '../../../lib/index.js';
import { useApi, useDatabase } from '../../support/index.js';
import { createTables, linkedRows, resources } from './agency.js';
import { watchChanges } from './changes.js';

/** The agency's resources, with more options for some. They go by the name of their model. */
export function resourcesWith(extra: Record<string, ResourceOptions>) {
  return resources.map((declared) => {
    const { model = declared, options = {} } = declared;
    const { relationships, ...rest } = extra[model.name] ?? {};
    const merged = { ...options.relationships };
    for (const [name, more] of Object.entries(relationships ?? {})) {
      merged[name] = { ...merged[name], ...more };
    }
    return resource(model, { ...options, ...rest, relationships: merged });
  });
}

/** The agency, served for the enclosing `describe`. Every test starts from `linkedRows`. */
export function useAgency(extra: Record<string, ResourceOptions> = {}) {
  const db = useDatabase(createTables, linkedRows);
  const api = useApi(db, { resources: resourcesWith(extra) });
  return { db, api, changes: watchChanges(db) };
}
