// The names that the manual's fragments take for granted. It is compiled beside the built package.
import type Router from '@koa/router';
import type { Knex } from 'knex';
import type Koa from 'koa';
import type * as linkage from 'koa-linkage';
import type { Model } from 'objection';
import type * as demo from '../dist/db/models.js';

declare global {
  type Context = Koa.Context;
  const ApiError: typeof linkage.ApiError;
  const createApi: typeof linkage.createApi;
  const resource: typeof linkage.resource;

  const api: linkage.Api;
  const app: Koa;
  const ctx: Context;
  const knex: Knex;
  const operations: linkage.AtomicOperation[];
  const resources: linkage.Resource[];
  const router: Router;

  const Article: typeof demo.Article;
  const Comment: typeof demo.Comment;
  const ReadingList: typeof demo.ReadingList;
  const Tag: typeof demo.Tag;

  class Photo extends Model {}

  class Vehicle extends Model {
    doors: number | null;
    payload: number | null;
  }

  class Car extends Vehicle {}

  class Truck extends Vehicle {}

  class Invoice extends Model {
    paid: boolean;
    total: number;
  }

  class Task extends Model {
    tenantId: number;
    authorId: number;
    budget: number;
    approved: boolean;
    author?: User;
    watchers?: User[];
  }

  class User extends Model {
    id: number;
    email: string;
    passwordHash: string;
  }

  function hashPassword(password: string): Promise<string>;
  function isAuthor(change: linkage.Change<demo.Article, 'update'>, ctx: Context): boolean;
  function notifyFollowers(tagId: string, articleId: string | undefined): Promise<void>;
}
