import type { Knex } from 'knex';

/** The name that reaches the database once Knex's `wrapIdentifier` has had its say. */
export function physicalName(knex: Knex, identifier: string): string {
  const client = knex.client as Knex.Client;
  const wrapped = client.customWrapIdentifier(identifier, (name: string) => name, undefined);
  return /^(["`]).*\1$/.test(wrapped) ? wrapped.slice(1, -1) : wrapped;
}

/** The name under which Knex's `postProcessResponse` hands a column to a model. */
export function identifierOf(knex: Knex, column: string): string {
  if (!hasPostProcessing(knex)) return column;
  return Object.keys(postProcess(knex, { [column]: null }) ?? {})[0] ?? column;
}

/** A row as Knex would hand it on. */
export function postProcess(knex: Knex, row: object): object {
  return ((knex.client as Knex.Client).postProcessResponse([row], undefined) as [object])[0];
}

export function hasPostProcessing(knex: Knex): boolean {
  return Boolean((knex.client as Knex.Client).config.postProcessResponse);
}

export function hasNameMappers(knex: Knex): boolean {
  return hasPostProcessing(knex) || Boolean((knex.client as Knex.Client).config.wrapIdentifier);
}
