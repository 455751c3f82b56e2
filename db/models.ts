import { randomUUID } from 'node:crypto';
import { Model, type RelationMappings, snakeCaseMappers } from 'objection';

// Ordinary Objection models: nothing here knows of Linkage.

class SnakeCaseModel extends Model {
  static override columnNameMappers = snakeCaseMappers();
}

function bookmarksOf(table: string, subjectType: string): RelationMappings[string] {
  return {
    relation: Model.HasManyRelation,
    modelClass: Bookmark,
    filter: { subject_type: subjectType },
    beforeInsert: (bookmark: Bookmark) => void Object.assign(bookmark, { subjectType }),
    join: { from: `${table}.id`, to: 'bookmarks.subject_id' },
  };
}

export class Person extends SnakeCaseModel {
  static override tableName = 'people';

  declare id: number;
  declare name: string;
  declare email: string | null;
  declare createdAt: string;
  declare profile?: Profile;
  declare articles?: Article[];
  declare comments?: Comment[];
  declare readingLists?: ReadingList[];
  declare following?: Person[];
  declare followers?: Person[];
  declare bookmarks?: Bookmark[];

  static override relationMappings = (): RelationMappings => ({
    profile: {
      relation: Model.HasOneRelation,
      modelClass: Profile,
      join: { from: 'people.id', to: 'profiles.person_id' },
    },
    articles: {
      relation: Model.HasManyRelation,
      modelClass: Article,
      join: { from: 'people.id', to: 'articles.author_id' },
    },
    comments: {
      relation: Model.HasManyRelation,
      modelClass: Comment,
      join: { from: 'people.id', to: 'comments.author_id' },
    },
    readingLists: {
      relation: Model.HasManyRelation,
      modelClass: ReadingList,
      join: { from: 'people.id', to: 'reading_lists.owner_id' },
    },
    following: {
      relation: Model.ManyToManyRelation,
      modelClass: Person,
      join: {
        from: 'people.id',
        through: { from: 'follows.follower_id', to: 'follows.followed_id' },
        to: 'people.id',
      },
    },
    followers: {
      relation: Model.ManyToManyRelation,
      modelClass: Person,
      join: {
        from: 'people.id',
        through: { from: 'follows.followed_id', to: 'follows.follower_id' },
        to: 'people.id',
      },
    },
    bookmarks: {
      relation: Model.HasManyRelation,
      modelClass: Bookmark,
      join: { from: 'people.id', to: 'bookmarks.owner_id' },
    },
  });
}

export class Profile extends SnakeCaseModel {
  static override tableName = 'profiles';

  declare id: number;
  declare personId: number | null;
  declare bio: string | null;
  declare location: string | null;
  declare birthday: string | null;
  declare settings: object | null;
  declare person?: Person;

  static override relationMappings = (): RelationMappings => ({
    person: {
      relation: Model.BelongsToOneRelation,
      modelClass: Person,
      join: { from: 'profiles.person_id', to: 'people.id' },
    },
  });
}

export class Article extends SnakeCaseModel {
  static override tableName = 'articles';

  declare id: number;
  declare authorId: number | null;
  declare title: string;
  declare body: string | null;
  declare published: boolean;
  declare views: number;
  declare publishedAt: string | null;
  declare createdAt: string;
  declare author?: Person;
  declare comments?: Comment[];
  declare tags?: Tag[];
  declare readingLists?: ReadingList[];
  declare bookmarks?: Bookmark[];

  static override relationMappings = (): RelationMappings => ({
    author: {
      relation: Model.BelongsToOneRelation,
      modelClass: Person,
      join: { from: 'articles.author_id', to: 'people.id' },
    },
    comments: {
      relation: Model.HasManyRelation,
      modelClass: Comment,
      join: { from: 'articles.id', to: 'comments.article_id' },
    },
    tags: {
      relation: Model.ManyToManyRelation,
      modelClass: Tag,
      join: {
        from: 'articles.id',
        through: { from: 'article_tags.article_id', to: 'article_tags.tag_id' },
        to: 'tags.id',
      },
    },
    readingLists: {
      relation: Model.ManyToManyRelation,
      modelClass: ReadingList,
      join: {
        from: 'articles.id',
        through: {
          from: 'reading_list_entries.article_id',
          to: 'reading_list_entries.reading_list_id',
          extra: ['note'],
        },
        to: 'reading_lists.id',
      },
    },
    bookmarks: bookmarksOf('articles', 'Article'),
  });
}

export class Comment extends SnakeCaseModel {
  static override tableName = 'comments';

  declare id: number;
  declare articleId: number;
  declare authorId: number | null;
  declare parentId: number | null;
  declare body: string;
  declare createdAt: string;
  declare article?: Article;
  declare author?: Person;
  declare parent?: Comment;
  declare replies?: Comment[];
  declare bookmarks?: Bookmark[];

  static override relationMappings = (): RelationMappings => ({
    article: {
      relation: Model.BelongsToOneRelation,
      modelClass: Article,
      join: { from: 'comments.article_id', to: 'articles.id' },
    },
    author: {
      relation: Model.BelongsToOneRelation,
      modelClass: Person,
      join: { from: 'comments.author_id', to: 'people.id' },
    },
    parent: {
      relation: Model.BelongsToOneRelation,
      modelClass: Comment,
      join: { from: 'comments.parent_id', to: 'comments.id' },
    },
    replies: {
      relation: Model.HasManyRelation,
      modelClass: Comment,
      join: { from: 'comments.id', to: 'comments.parent_id' },
    },
    bookmarks: bookmarksOf('comments', 'Comment'),
  });
}

export class Tag extends SnakeCaseModel {
  static override tableName = 'tags';

  declare id: number;
  declare name: string;
  declare articles?: Article[];

  static override relationMappings = (): RelationMappings => ({
    articles: {
      relation: Model.ManyToManyRelation,
      modelClass: Article,
      join: {
        from: 'tags.id',
        through: { from: 'article_tags.tag_id', to: 'article_tags.article_id' },
        to: 'articles.id',
      },
    },
  });
}

export class ReadingList extends SnakeCaseModel {
  static override tableName = 'reading_lists';

  declare id: string;
  declare ownerId: number | null;
  declare name: string;
  declare owner?: Person;
  declare articles?: Article[];

  static override relationMappings = (): RelationMappings => ({
    owner: {
      relation: Model.BelongsToOneRelation,
      modelClass: Person,
      join: { from: 'reading_lists.owner_id', to: 'people.id' },
    },
    articles: {
      relation: Model.ManyToManyRelation,
      modelClass: Article,
      join: {
        from: 'reading_lists.id',
        through: {
          from: 'reading_list_entries.reading_list_id',
          to: 'reading_list_entries.article_id',
          extra: ['note'],
        },
        to: 'articles.id',
      },
    },
  });

  override $beforeInsert(): void {
    this.id ??= randomUUID();
  }
}

/** Its subject is an article or a comment. */
export class Bookmark extends SnakeCaseModel {
  static override tableName = 'bookmarks';

  declare id: number;
  declare ownerId: number | null;
  declare subjectType: string;
  declare subjectId: number;
  declare note: string | null;
  declare owner?: Person;

  static override relationMappings = (): RelationMappings => ({
    owner: {
      relation: Model.BelongsToOneRelation,
      modelClass: Person,
      join: { from: 'bookmarks.owner_id', to: 'people.id' },
    },
  });
}
