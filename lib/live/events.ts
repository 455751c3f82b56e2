import type { Representation } from '../http/represent.js';
import { entityTag } from '../read/etags.js';

// The format of server-sent events. Our JSON has no line break, so it is always one line.

/** A document at one time. */
export interface Edition {
  readonly tag: string;
  readonly event: Buffer;
}

/** Also tells the client to be back soon once its stream has ended. */
export const GREETING = 'retry: 1000\n\n';
export const HEARTBEAT = ':\n\n';

const END = Buffer.from('\n\n');

export function editionOf({ rendered: { body }, state }: Representation): Edition {
  const tag = entityTag(state, body);
  const data = typeof body === 'string' ? Buffer.from(body) : body;
  return { tag, event: Buffer.concat([Buffer.from(`id: ${tag}\ndata: `), data, END]) };
}

/** For a tag that has changed by what the document leaves out. With no data, it is no event. */
export function retagging(tag: string): string {
  return `id: ${tag}\n\n`;
}

/** The empty id keeps the client from claiming the last document when it reconnects. */
export function errorEvent(document: string): string {
  return `id:\ndata: ${document}\n\n`;
}
