import type { Knex } from 'knex';
import type { Context } from 'koa';
import {
  type Access,
  ApiError,
  type Change,
  type Link,
  type RelationshipOptions,
  type Resource,
  resource,
  type ResourceOptions,
} from 'koa-linkage';
import { Folder, Note } from './models.js';

/** The rules and hooks that have run. */
export const called = new Set<string>();

function allow(name: string) {
  called.add(name);
  return true;
}

const linkRule = (name: string) => (link: Link<Folder, Note>, ctx: Context) => {
  link satisfies {
    record: Folder;
    related: Note;
    values: Readonly<Record<string, unknown>>;
    isDeletion: boolean;
    transaction: Knex.Transaction;
  };
  return ctx.state.tenant === 1 && allow(name);
};

const hook = (name: string) => (change: Change<Folder>) => {
  change satisfies {
    operation: 'create' | 'update' | 'delete';
    type: string;
    id: string | undefined;
    record: Folder | undefined;
    transaction: Knex.Transaction;
  };
  change.relationships.notes satisfies { added: string[]; removed: string[] } | undefined;
  if (change.operation !== 'create') change.record satisfies Folder;
  allow(name);
};

const notes: RelationshipOptions<Folder, Note> = {
  linkage: 'always',
  orderBy: 'position',
  owned: true,
  onDelete: 'cascade',
  reassign: false,
  allow: ['create', 'add', 'remove', 'replace'],
  relationshipUrlOnly: false,
  link: linkRule('link'),
  unlink: linkRule('unlink'),
  requireUpdate: true,
};

const access: Access<Folder> = {
  read: (query, ctx) => allow('read') && query.where('tenant', ctx.state.tenant),
  create: ({ record }) => (record satisfies undefined) === undefined && allow('create'),
  update: async ({ record }, ctx) => record.tenant === ctx.state.tenant && allow('update'),
  delete: ({ record }: Change<Folder, 'delete'>) => record.id > 0 && allow('delete'),
  fields: { name: { read: (ctx) => ctx.state.tenant === 1, write: true } },
};

const folders: ResourceOptions<Folder> = {
  type: 'binders',
  rename: { name: 'label' },
  hidden: ['secret', 'tenant'],
  readOnly: ['size'],
  writeOnly: ['password'],
  computed: { heading: (folder, ctx) => `${ctx.state.tenant}: ${folder.name}` },
  fromContext: { tenant: (ctx) => ctx.state.tenant },
  relationships: { notes, parent: { acyclic: true, onDelete: 'nullify', linkage: 'included' } },
  allow: ['create', 'update', 'delete'],
  clientIds: true,
  requireIfMatch: false,
  filters: { named: (query, value, ctx) => query.where({ name: value, tenant: ctx.state.tenant }) },
  filterable: ['name', 'parent'],
  sortable: ['name'],
  includable: ['notes'],
  defaultSort: '-label',
  pagination: 'offset',
  total: false,
  access,
  beforeWrite({ values }) {
    if (values.name === 'Refused') {
      throw new ApiError({ status: 422, code: 'refused', detail: 'Choose another name.' });
    }
    if (values.name) values.name = values.name.trim();
  },
  afterWrite: hook('afterWrite'),
  afterCommit: hook('afterCommit'),
};

export const resources: Resource[] = [
  resource(Folder, folders),
  resource(Note, { access: { read: true, create: true, update: true, delete: true } }),
];

resource(Note) satisfies { model: { tableName: string }; options: ResourceOptions };
resource(Folder, { relationships: { notes: { onDelete: 'restrict' } }, pagination: 'cursor' });
// @ts-expect-error Were the declarations lost, every name would pass.
resource(Note, { hidden: ['misspelt'] });
