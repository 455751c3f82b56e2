// Compiled, never run. A @ts-expect-error line that compiles is itself an error.
import { Model, raw } from 'objection';
import { Article, Person } from '../../../db/models.js';
import { connect, createApi, resource } from '../../../lib/index.js';

resource(Article, {
  hidden: ['views', 'tags'],
  rename: { body: 'text' },
  relationships: { author: { link: ({ record, related }) => record.authorId === related.id } },
  computed: { length: (article) => article.title.length },
  access: { read: (query) => query.where('published', true) },
  beforeWrite: ({ values }) => values.title?.trim(),
});

// A model that declares no fields leaves the check to start-up.
resource(class extends Model {}, { hidden: ['anything'], relationships: { any: { owned: true } } });

// @ts-expect-error A misspelt field.
resource(Article, { hidden: ['titel'] });
// @ts-expect-error Another model's field.
resource(Person, { readOnly: ['title'] });
// @ts-expect-error A method is no field.
resource(Article, { sortable: ['toJSON'] });
// @ts-expect-error A misspelt field as a key.
resource(Article, { rename: { titel: 'heading' } });
// @ts-expect-error A misspelt field in a policy.
resource(Article, { access: { fields: { titel: { read: false } } } });
// @ts-expect-error An attribute is no relationship.
resource(Article, { relationships: { title: { owned: true } } });
// @ts-expect-error A misspelt option.
resource(Article, { relationships: { comments: { owend: true } } });
// @ts-expect-error Callbacks get the model's type.
resource(Article, { computed: { length: (article) => article.titel } });
// @ts-expect-error The related record has its own type.
resource(Article, { relationships: { author: { link: ({ related }) => related.title === '' } } });

class User extends Model {
  declare born: Date | null;
  declare passwordHash: string;
}

resource(User, {
  hidden: ['passwordHash'],
  writeOnly: ['password'],
  access: { fields: { password: { write: true } } },
  beforeWrite({ values }) {
    if (values.password) values.passwordHash = values.password.trim();
    if (typeof values.born === 'string') values.born = new Date(values.born.trim());
    // @ts-expect-error Only the names under "writeOnly" are added.
    values.pasword = '';
  },
  // @ts-expect-error A client's date is a string.
  afterWrite: ({ values }) => values.born?.getTime(),
});
// @ts-expect-error Other options are still checked.
resource(User, { writeOnly: ['password'], hidden: ['pasword'] });

resource(Article, {
  computed: { initial: (article) => article.title[0] },
  derived: { words: { type: 'integer', sql: (ctx) => raw('?', ctx.path.length) } },
  rename: { words: 'wordCount' },
  filterable: ['title', 'words'],
  sortable: ['words'],
  access: { fields: { words: { read: (ctx) => ctx.path === '/' }, initial: { read: false } } },
});
const one = { type: 'integer', sql: () => raw('1') } as const;
resource(User, { writeOnly: ['password'], derived: { one }, sortable: ['one', 'born'] });
// @ts-expect-error A misspelt derived attribute.
resource(Article, { derived: { one }, sortable: ['on'] });
// @ts-expect-error A derived attribute is not on the record.
resource(Article, { derived: { one }, meta: (article) => ({ one: article.one }) });

const pin = { typeColumn: 'pinType', idColumn: 'pinId', types: { Article, Person } };
resource(Person, {
  polymorphic: { pin },
  relationships: { pin: { onDelete: 'nullify' } },
  includable: ['pin'],
});
// @ts-expect-error Only the names under "polymorphic" are added.
resource(Person, { polymorphic: { pin }, includable: ['pinn'] });

resource(Person, { polymorphic: { pin }, writeOnly: ['password'], hidden: ['pin', 'password'] });
// @ts-expect-error Other options are still checked.
resource(Person, { polymorphic: { pin }, hidden: ['pasword'] });

class Photo extends Model {
  declare width: number;
}

class Remark extends Model {
  declare body: string;
  declare author?: Person;
}

const parents = { typeColumn: 'subject_type', idColumn: 'subject_id', types: { Article, Photo } };
const through = { table: 'taggings', from: 'tag_id' };
resource(Remark, { polymorphic: { subject: parents } });
resource(Remark, {
  polymorphic: { subject: parents, subjects: { ...parents, through } },
  hidden: ['subject', 'body'],
  readOnly: ['subjects'],
  writeOnly: ['captcha'],
  includable: ['subject', 'author'],
  filterable: ['subject'],
  derived: { one },
  computed: { initial: (remark) => remark.body[0] },
  sortable: ['subject', 'one'],
  rename: { subject: 'topic' },
  fromContext: { subject: () => ({ type: 'photos', id: 1 }) },
  access: {
    read: (query) => query.where('body', ''),
    fields: { subject: { write: false }, captcha: { write: true } },
  },
  relationships: {
    author: { link: ({ related }) => related.id === 1 },
    subjects: { orderBy: 'position' },
    subject: {
      link: ({ record, related }) =>
        related instanceof Photo ? related.width > 0 : related.title === record.body,
    },
  },
  afterWrite: ({ relationships, values }) => [relationships.subject?.added, values.body?.trim()],
});
resource(Remark, {
  polymorphic: { subject: parents },
  relationships: {
    subject: { link: ({ related }) => related instanceof Photo && related.width > 0 },
  },
});
resource(class extends Model {}, { polymorphic: { subject: parents }, hidden: ['anything'] });
resource(Photo, {
  polymorphic: { subject: parents },
  relationships: { undeclared: { owned: true } },
});
resource(Remark, { subtypes: { column: 'kind', types: { question: class extends Remark {} } } });
// @ts-expect-error Only the names under "polymorphic" are added.
resource(Remark, { polymorphic: { subject: parents }, hidden: ['subjet'] });
// @ts-expect-error As keys too.
resource(Remark, { polymorphic: { subject: parents }, relationships: { subjet: {} } });
// @ts-expect-error A misspelt member of the declaration.
resource(Remark, { polymorphic: { subjects: { ...parents, throuh: through } } });
// @ts-expect-error Only models are types.
resource(Remark, { polymorphic: { subject: { ...parents, types: { Date } } } });
resource(Remark, {
  polymorphic: { subject: parents },
  // @ts-expect-error The related record may be of either type.
  relationships: { subject: { link: ({ related }) => related.width > 0 } },
});

const knex = connect(':memory:');
const api = await createApi({ knex, resources: [Person, resource(Article)] });
await api.run([], { state: { user: { id: 1 } } });
await api.read('/people', { state: { user: { id: 1 } } });
// @ts-expect-error Options are no context.
await api.run([], { transaction: knex });
// @ts-expect-error Only models are resources.
await createApi({ knex, resources: [Date] });
