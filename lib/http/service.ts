import type { Context } from 'koa';
import type { Database } from '../database/database.js';
import type { Target } from '../request/target.js';
import type { Schema } from '../schema/types.js';
import type { BaseUrl } from './base-url.js';
import type { SharedLookUps } from './shared-look-ups.js';

export interface Service {
  readonly schema: Schema;
  readonly database: Database;
  /** Answers GETs, and may lag. */
  readonly replica?: Database;
  readonly lookUps: SharedLookUps;
  readonly baseUrl: BaseUrl;
  readonly live?: Live;
}

/** What the core knows of live queries. */
export interface Live {
  /** Takes the response over, or throws what a GET would. */
  open(request: Subscription): Promise<void>;
  readonly onCommit: (statements: Iterable<string>) => void;
}

/** A GET that is to be kept up to date. A mount puts the URL of `ctx` back, so that is of no use later. */
export interface Subscription {
  readonly ctx: Context;
  readonly base: string;
  readonly target: Target;
  readonly queryString: string;
  readonly wantsCursors: boolean;
}
