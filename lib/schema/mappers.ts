import type { Knex } from 'knex';
import type { Model } from 'objection';
import type { Column, ModelTraits } from './types.js';

/** What a driver or a client may give, in the forms that a converter would react to. */
const SAMPLES = [
  null,
  0,
  1,
  2.5,
  true,
  '',
  ' Text ',
  '1',
  '{}',
  '2001-01-01 00:00:00',
  new Date(0),
  Buffer.of(1),
  {},
];

function changesValues(names: readonly string[], map: (row: object) => unknown): boolean {
  return SAMPLES.some((sample) => {
    try {
      const values = Object.values(
        map(Object.fromEntries(names.map((it) => [it, sample]))) as object,
      );
      return values.length !== names.length || values.some((value) => value !== sample);
    } catch {
      return true;
    }
  });
}

/**
 * Name mappers and Knex's `postProcessResponse` usually only rename, which is done once at start-up.
 * Where they are seen to touch values, every row has to pass through them.
 */
export function withMappers(
  traits: ModelTraits,
  model: typeof Model,
  columns: readonly Column[],
  knex: Knex,
): ModelTraits {
  const client = knex.client as Knex.Client;
  const mappers = model.columnNameMappers;
  const namesBy = (name: 'name' | 'identifier' | 'property') =>
    columns.map((column) => column[name]);
  const postProcess = (row: object) =>
    (client.postProcessResponse([row], undefined) as object[])[0];
  const parses =
    (Boolean(client.config.postProcessResponse) && changesValues(namesBy('name'), postProcess)) ||
    (Boolean(mappers) && changesValues(namesBy('identifier'), (row) => mappers.parse(row)));
  const formats =
    Boolean(mappers) && changesValues(namesBy('property'), (row) => mappers.format(row));
  return {
    ...traits,
    ...(parses && { shapesRecords: true, parsesRows: true }),
    ...(formats && { shapesInput: true, hooksWrites: true }),
  };
}
