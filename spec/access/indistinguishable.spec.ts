import { expect } from 'chai';
import fc from 'fast-check';
import { Model } from 'objection';
import { insertRows } from '../../db/insert-rows.js';
import { resource } from '../../lib/index.js';
import { hasMany, manyToMany, type Server, useApi, useDatabase } from '../support/index.js';
import { Article, blogOptions, Comment, createTables, dump, isAdmin, scoped, Tag } from './blog.js';
import { hiddenIds, name, request, type Request, visibleIds } from './random-requests.js';

type Tables = Record<string, any[]>;

const allIds = [...visibleIds, ...hiddenIds];
const foreignKeys = {
  personId: 'people',
  authorId: 'people',
  moderatorId: 'people',
  articleId: 'articles',
  tagId: 'tags',
};
const isHidden = (id: number) => hiddenIds.includes(id);
const anyId = fc.constantFrom(...allIds);

function rowsWith(columns: object) {
  const rowAt = (id: number) =>
    fc
      .record({ name, ...columns })
      .map((row) => ({ ...row, id, tenant: isHidden(id) ? 'theirs' : 'ours' }));
  return fc.tuple(...allIds.map(rowAt));
}

/** Two tenants whose rows are linked at random, across the divide too. */
const shared: fc.Arbitrary<Tables> = fc
  .record({
    people: rowsWith({ salary: fc.nat(3) }),
    profiles: rowsWith({}),
    partners: fc.shuffledSubarray(allIds, { minLength: allIds.length }),
    articles: rowsWith({ authorId: fc.option(anyId) }),
    comments: rowsWith({ articleId: fc.option(anyId), moderatorId: fc.option(anyId) }),
    tags: rowsWith({}),
    taggings: fc.uniqueArray(fc.record({ articleId: anyId, tagId: anyId, note: name }), {
      selector: ({ articleId, tagId }) => `${articleId} ${tagId}`,
      minLength: 10,
      maxLength: 30,
    }),
  })
  .map(({ people, profiles, partners, taggings, ...rest }) => ({
    people,
    // A hidden partner of a visible row holds a unique key, which the database would reveal.
    profiles: profiles.map((row, at) => ({
      ...row,
      personId: isHidden(row.id) && !isHidden(partners[at]) ? null : partners[at],
    })),
    ...rest,
    taggings: taggings.map((row, at) => ({ ...row, position: at + 1 })),
  }));

const keysOf = (row: object) => Object.keys(row).filter((column) => column in foreignKeys);
const isHiddenRow = (row) => ('id' in row ? [row.id] : [row.articleId, row.tagId]).some(isHidden);
const mapTables = (tables: Tables, map: (rows: any[], table: string) => any[]) =>
  Object.fromEntries(Object.entries(tables).map(([table, rows]) => [table, map(rows, table)]));

/** The same data with no trace of what our tenant may not see. */
function visiblePart(tables: Tables): Tables {
  const isSecret = ([column, value]) =>
    ['salary', 'moderatorId'].includes(column) || (column in foreignKeys && isHidden(value));
  const blanked = (row: object) =>
    Object.fromEntries(
      Object.entries(row).map((cell) => [cell[0], isSecret(cell) ? null : cell[1]]),
    );
  return mapTables(tables, (rows) => rows.filter((row) => !isHiddenRow(row)).map(blanked));
}

/** What our tenant may not see, less the links to rows that it has deleted by `now`. */
function hiddenPart(tables: Tables, now: Tables): Tables {
  const exists = (table: string, id: number) => now[table].some((row) => row.id === id);
  const secretsOf = (row) => ({
    ...(isHiddenRow(row) ? row : { id: row.id, salary: row.salary, moderatorId: row.moderatorId }),
  });
  return mapTables(tables, (rows, table) =>
    rows
      .filter((row) => isHiddenRow(row) || (visibleIds.includes(row.id) && exists(table, row.id)))
      .map(secretsOf)
      .flatMap((row) => {
        const broken = keysOf(row).filter((key) => row[key] && !exists(foreignKeys[key], row[key]));
        if (table === 'taggings' && broken.length > 0) return [];
        return { ...row, ...Object.fromEntries(broken.map((key) => [key, null])) };
      }),
  );
}

class SlicedArticle extends Article {
  static relationMappings = () => ({
    ...Article.relationMappings(),
    pinnedComments: hasMany(Comment, 'articles.id', 'comments.articleId', {
      filter: { name: 'a' },
    }),
    mainTags: manyToMany(
      Tag,
      'articles.id',
      ['taggings.articleId', 'taggings.tagId', { extra: ['note'], filter: { note: 'a' } }],
      'tags.id',
    ),
  });
}

class Tagging extends Model {
  static tableName = 'taggings';
  static idColumn = ['articleId', 'tagId'];
}

const isUnlocked = ({ record }) => record.name !== 'locked';
const guarded = { update: isUnlocked, delete: isUnlocked };
const rules = scoped({
  people: { access: { ...guarded, fields: { salary: { read: isAdmin } } } },
  profiles: { access: guarded },
  articles: {
    model: SlicedArticle,
    access: { ...guarded, fields: { mainTags: { write: isAdmin } } },
    relationships: {
      tags: { orderBy: 'position', link: isUnlocked, linkage: 'always' },
      pinnedComments: { link: ({ record }) => record.tenant !== 'ours' || record.name !== 'b' },
    },
  },
  comments: { access: { fields: { moderator: { read: isAdmin } } } },
});

describe('access: two databases that differ only in what a tenant may not see', () => {
  const baseUrl = 'http://blog.example';
  const blog = blogOptions(rules);
  // Positions count hidden links too, as docs/access.md says.
  const resources = [...blog.resources, resource(Tagging, { hidden: ['position'] })];
  const [crowded, alone] = [1, 2].map(() =>
    useApi(useDatabase(createTables), { ...blog, resources, baseUrl }),
  );

  async function load({ db }: Server, tables: Tables) {
    await db.empty();
    await insertRows(db.knex, tables);
  }

  async function answerOf(api: Server, { method, path, body, headers }: Request) {
    const reply = await api.request(method, path, body, headers);
    return { ...reply, headers: [...reply.headers].filter(([header]) => header !== 'date') };
  }

  it('give that tenant the same answers, and keep the hidden data as it was', async function () {
    this.timeout(300_000);
    const statuses = new Set<number>();
    async function compare(sent: Request) {
      const [seen, expected] = await Promise.all([answerOf(crowded, sent), answerOf(alone, sent)]);
      expect(seen, JSON.stringify(sent)).to.eql(expected);
      statuses.add(seen.status);
      const next = seen.body?.links?.next;
      if (next) await compare({ method: 'GET', path: next.slice(baseUrl.length) });
    }

    const requests = fc.array(request, { minLength: 30, maxLength: 30 });
    const property = fc.asyncProperty(shared, requests, async (tables, sequence) => {
      await Promise.all([load(crowded, tables), load(alone, visiblePart(tables))]);
      const before = await dump(crowded.db.knex);
      for (const sent of sequence) await compare(sent);
      const after = await dump(crowded.db.knex);
      expect(hiddenPart(after, after)).to.eql(hiddenPart(before, after));
    });
    await fc.assert(property, { seed: 5, numRuns: 20, endOnFailure: true });
    expect([...statuses]).to.have.members([200, 201, 204, 400, 403, 404, 409, 422]);
  });
});
