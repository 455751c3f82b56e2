import type { Database } from '../database/database.js';
import type { Schema } from '../schema/types.js';
import type { BaseUrl } from './base-url.js';

export interface Service {
  readonly schema: Schema;
  readonly database: Database;
  readonly baseUrl: BaseUrl;
}
