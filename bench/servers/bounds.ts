import type Koa from 'koa';
import { Model, type RelationMappings } from 'objection';
import { connect, createApi, resource } from '../../lib/index.js';
import type { Location } from '../harness/database.js';

class Doc extends Model {
  static override tableName = 'docs';
}

class Report extends Model {
  static override tableName = 'reports';
}

class Node extends Model {
  static override tableName = 'nodes';
  static override relationMappings = (): RelationMappings => ({
    parent: {
      relation: Model.BelongsToOneRelation,
      modelClass: Node,
      join: { from: 'nodes.parent_id', to: 'nodes.id' },
    },
  });
}

class List extends Model {
  static override tableName = 'lists';
  static override relationMappings = (): RelationMappings => ({
    nodes: {
      relation: Model.ManyToManyRelation,
      modelClass: Node,
      join: {
        from: 'lists.id',
        through: { from: 'entries.list_id', to: 'entries.node_id' },
        to: 'nodes.id',
      },
    },
  });
}

/** Conditions that take some seconds. */
const slow = {
  sqlite: `(with recursive series(n) as (select 1 union all select n + 1 from series where n < 1e7)
    select count(*) from series) > 0`,
  postgres: '(select count(*) from pg_sleep(3)) > 0',
};

export async function mount(app: Koa, { dialect, url }: Location): Promise<void> {
  const resources = [
    Doc,
    resource(Report, { access: { read: (query) => query.whereRaw(slow[dialect]) } }),
    resource(Node, { relationships: { parent: { acyclic: true } } }),
    resource(List, { relationships: { nodes: { orderBy: 'position' } } }),
  ];
  const api = await createApi({ knex: connect(url, { synchronous: 'NORMAL' }), resources });
  app.use(api.middleware());
}
