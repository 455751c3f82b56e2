import type { Answer } from './transport.js';

export interface Request {
  readonly method: string;
  readonly url: string;
  /** Without those of the target, which may be secret. */
  readonly requestHeaders: Readonly<Record<string, string>>;
  readonly body?: unknown;
}

export interface Exchange extends Request, Answer {}
