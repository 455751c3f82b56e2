import type { Knex } from 'knex';
import { type Introspection, type IntrospectOptions, introspect } from '../../lib/index.js';
import { type Database, dialect, expectStatus, Server, useDatabase } from '../support/index.js';

/** Runs statements that quote names as the standard does, with `serial` for a generated key. */
export async function runSql(db: Database, script: string) {
  let text = script.replaceAll('?', '\\?');
  if (dialect === 'postgres') text = text.replace(/\bdatetime\b/g, 'timestamp');
  if (dialect === 'sqlite') {
    text = script.replaceAll('serial', 'integer').replace(/(current_timestamp)\(\d\)/g, '$1');
  }
  if (dialect === 'mysql') {
    text = script
      .replaceAll('"', '`')
      .replaceAll('\\', '\\\\')
      .replaceAll('serial primary key', 'int auto_increment primary key');
  }
  for (const statement of text.split(';')) await db.knex.raw(statement);
}

class IntrospectedServer extends Server {
  found!: Introspection;

  /** The names of a resource's attributes and relationships. */
  async members(path: string) {
    const { data } = expectStatus(await this.get(path), 200);
    return {
      attributes: Object.keys(data.attributes ?? {}),
      relationships: Object.keys(data.relationships ?? {}).sort(),
    };
  }

  async types() {
    return Object.keys(expectStatus(await this.get('/'), 200).meta.collections).sort();
  }

  /** Every to-one and many-to-many, as `table.name -> tables`. */
  links() {
    return this.found.resources
      .flatMap(({ model, options }) => [
        ...Object.values(model.getRelations())
          .filter((it) => /^(BelongsToOne|ManyToMany)/.test(it.constructor.name))
          .map((it) => `${model.tableName}.${it.name} -> ${it.relatedModelClass.tableName}`),
        ...Object.entries(options.polymorphic ?? {}).map(
          ([name, { types }]) =>
            `${model.tableName}.${name} -> ${Object.values(types)
              .map((it: any) => it.tableName)
              .join(', ')}`,
        ),
      ])
      .sort();
  }

  async data(path: string) {
    return expectStatus(await this.get(path), 200).data;
  }
}

/** Serves whatever introspection finds in a database, or in a new one that `source` sets up. */
export function useIntrospected(
  source: string | Database,
  options?: IntrospectOptions,
  config?: Knex.Config,
) {
  const db = typeof source === 'string' ? useDatabase((_, made) => runSql(made, source)) : source;
  const server = new IntrospectedServer(db);
  before('introspect', async () => {
    const knex = db.open(config);
    server.found = await introspect(knex, options);
    await server.start({ resources: server.found.resources, knex: config && knex });
  });
  afterEach(function () {
    const errors = server.errors.splice(0);
    if (this.currentTest?.isFailed()) for (const error of errors) console.error(error);
  });
  after(() => server.stop());
  return server;
}
