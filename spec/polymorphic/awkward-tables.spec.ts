import { expect } from 'chai';
import { Model, snakeCaseMappers } from 'objection';
import { resource } from '../../lib/index.js';
import {
  belongsToOne,
  byDialect,
  expectError,
  expectStatus,
  hasMany,
  resourceDocument,
  useApi,
  useDatabase,
} from '../support/index.js';
import { lines, run, unchanged } from '../triggers/support.js';
import { identifier, listed, many, one } from './servers.js';

class Base extends Model {
  static columnNameMappers = snakeCaseMappers();
}

const likesOf = (table: string, type: string) => () => ({
  likes: hasMany(Like, `${table}.id`, 'likes.on_id', { filter: { on_type: type } }),
});

class Post extends Base {
  static tableName = 'posts';
  static relationMappings = likesOf('posts', 'Post');
}

class Page extends Base {
  static tableName = 'pages';
  static relationMappings = likesOf('pages', 'Page');
}

class Like extends Base {
  static tableName = 'likes';
  static idColumn = ['fan', 'on_type', 'on_id'];
}

class Board extends Base {
  static tableName = 'boards';
}

describe('a polymorphic relationship on awkward tables', () => {
  const [strict, lax] = byDialect({
    sqlite: ['binary', 'nocase'],
    postgres: ['"C"', '"POSIX"'],
    mysql: ['utf8mb4_unicode_ci', 'utf8mb4_general_ci'],
  });
  const db = useDatabase(
    (_, made) =>
      run(made, [
        `create table posts (id int primary key, title varchar(9) collate ${strict})`,
        `create table pages (id varchar(9) collate ${strict} primary key, title varchar(9) collate ${lax})`,
        `create table likes (fan int, on_type varchar(9), on_id varchar(9) ${byDialect({ sqlite: '', postgres: '', mysql: `collate ${lax}` })},
                             primary key (fan, on_type, on_id))`,
        'create table boards (id int primary key)',
        `create table board_items (board_id int, on_type varchar(9), on_id varchar(9), sort_order int, added_by varchar(9))`,
      ]),
    {
      posts: [{ id: 1, title: 'b' }],
      pages: [
        { id: '1', title: 'c' },
        { id: 'faq', title: 'a' },
      ],
      likes: [
        { fan: 1, on_type: 'Post', on_id: '1' },
        { fan: 1, on_type: 'Page', on_id: 'faq' },
      ],
      boards: [{ id: 1 }],
    },
  );
  const on = { typeColumn: 'onType', idColumn: 'onId', types: { Post, Page } };
  const through = { table: 'board_items', from: 'boardId', extra: ['addedBy'] };
  const api = useApi(db, {
    resources: [
      Post,
      Page,
      resource(Like, { polymorphic: { on } }),
      resource(Board, {
        polymorphic: { items: { ...on, through } },
        relationships: { items: { orderBy: 'sortOrder' } },
      }),
    ],
  });
  const likes = ['1 Page faq', '1 Post 1'];

  it('joins and sorts columns whose collations differ', async () => {
    expect(await listed(api, '/likes?sort=-on.title')).to.eql([
      'likes/1_Post_1',
      'likes/1_Page_faq',
    ]);
    expect(await listed(api, '/pages?filter[likes.count]=1')).to.eql(['pages/faq']);
    const { links } = expectStatus(
      await api.get('/likes?sort=on.title&page[size]=1&page[after]='),
      200,
    );
    expect(await listed(api, links.next)).to.eql(['likes/1_Post_1']);
  });

  it("names a join table's columns as the model names its own", async () => {
    const data = [identifier('pages/faq'), identifier('posts/1', { addedBy: 'Ada' })];
    expectStatus(await api.patch('/boards/1/relationships/items', { data }), 204);
    expect(await lines(db, 'board_items')).to.eql(['1 Page faq 1 null', '1 Post 1 2 Ada']);
  });

  it('takes the link of a new resource from an id that holds both columns', async () => {
    const create = (id: string) => api.post('/likes', resourceDocument('likes', id));
    expectError(await create('2_Post_7'), 404, { code: 'related-not-found' });
    expectError(await create('2_Video_1'), 409, { code: 'key-conflict' });
    expectStatus(await create('2_Page_1'), 201);
    expect(await lines(db, 'likes')).to.eql([...likes, '2 Page 1']);
  });

  it('changes no id by a link to an equal id of another type', async () => {
    for (const send of [
      () => api.patch('/likes/1_Post_1/relationships/on', one('pages/1')),
      () => api.post('/pages/1/relationships/likes', many('likes/1_Post_1')),
    ])
      expectError(await unchanged(db, send, ['likes']), 409, { code: 'key-conflict' });
  });
});

describe('subtypes that refer to each other by a required key', () => {
  class Entry extends Model {
    static tableName = 'entries';
    static relationMappings = () => ({
      folder: belongsToOne(Folder, 'entries.folder_id', 'entries.id'),
    });
  }
  class Folder extends Entry {}
  class File extends Entry {}

  const db = useDatabase(
    (_, made) =>
      run(made, [
        `create table entries (id int primary key, type varchar(9) not null, folder_id int not null,
                               foreign key (folder_id) references entries (id))`,
      ]),
    {
      entries: [
        { id: 1, type: 'Folder', folder_id: 1 },
        { id: 2, type: 'Folder', folder_id: 1 },
        { id: 3, type: 'File', folder_id: 2 },
      ],
    },
  );
  const api = useApi(db, {
    resources: [
      Folder,
      File,
      resource(Entry, {
        subtypes: { column: 'type', types: { Folder, File } },
        relationships: { folder: { onDelete: 'cascade' } },
      }),
    ],
  });

  it('are deleted children first', async () => {
    expectStatus(await api.delete('/folders/2'), 204);
    expect(await lines(db, 'entries')).to.eql(['1 Folder 1']);
  });
});
