import type { Collection } from '../discovery/collection.js';
import { at, type Json, listOf, resourcesOf } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { atomicMediaType } from '../http/media-type.js';
import type { Draft } from '../sandbox/index.js';
import type { InCollection } from '../trials.js';
import { expect, skip, skipIfTurnedAway, succeeded } from '../verdict.js';

export function sendOperations(
  { api, client }: InCollection,
  operations: Json[],
): Promise<Exchange> {
  const headers = { Accept: atomicMediaType, 'Content-Type': atomicMediaType };
  return client.send('POST', api.operations.url, { 'atomic:operations': operations }, headers);
}

/** Goes on only if valid operations have been carried out. */
export function needPerformed(exchange: Exchange): Exchange {
  if (succeeded(exchange) && exchange.status !== 202) return exchange;
  skipIfTurnedAway(exchange);
  expect(exchange.status < 500, exchange, 'success, or a refusal');
  return skip(`the server answered the operations with ${exchange.status}`);
}

export function resultsOf({ json }: Exchange): unknown[] {
  return listOf(at(json, 'atomic:results'));
}

/** Adds the drafts, then performs `others`, and takes charge of what is created. */
export async function sendAdditions(subject: InCollection, drafts: Draft[], others: Json[] = []) {
  const { sandbox, collection } = subject;
  const operations = [...drafts.map((data) => ({ op: 'add', data })), ...others];
  const exchange = await sandbox.creating(collection, () => sendOperations(subject, operations));
  if (!succeeded(exchange)) return { exchange, created: [] };

  const created = [];
  for (const [index, draft] of drafts.entries()) {
    const [answered] = resourcesOf(at(resultsOf(exchange)[index], 'data'), exchange.url);
    created.push(await sandbox.claim(collection, exchange, draft, answered));
  }
  return { exchange, created };
}

const probes = new WeakMap<Collection, Exchange>();

/** Nothing prescribes how a server announces the extension, so a guessed URL has to prove itself. */
export async function needExtension(subject: InCollection): Promise<void> {
  const { api, client, sandbox, collection } = subject;
  if (!client.options.write) skip('it needs --write');
  if (api.operations.declared) return;
  const probe = async () =>
    (await sendAdditions(subject, [await sandbox.draft(collection)])).exchange;
  const exchange = probes.get(collection) ?? (await probe());
  probes.set(collection, exchange);
  if (!succeeded(exchange)) {
    skip(
      `the extension is not offered at ${api.operations.url}, which answered ${exchange.status}`,
    );
  }
}
