import { type Json, keysOf, type Resource, singleOf } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { isGone, type Own } from '../sandbox/inventory.js';
import { isStoredAs } from '../sandbox/stored.js';
import type { InCollection, Session } from '../trials.js';
import {
  answerOf,
  expect,
  needOk,
  show,
  Skip,
  skip,
  skipIfTurnedAway,
  succeeded,
  Violation,
} from '../verdict.js';

export const unsupportedWrite = 'update-resource-403-status';

/** A type that no server has, so that a request which names it can reach nobody's resource. */
export const unknownType = 'noSuchType';

/** The server refused a valid write with a 403, as it may. */
export class Declined extends Skip {}

/** Goes on only if a valid update has been carried out. */
export function needDone({ findings }: Session, exchange: Exchange): Exchange {
  const { status } = exchange;
  if (status === 202) skip('the server carries out writes later (202)');
  if (succeeded(exchange)) return exchange;
  if (status === 403) {
    findings.pass(unsupportedWrite);
    throw new Declined('the server declines the write with a 403, as it may');
  }
  skipIfTurnedAway(exchange);
  if (status === 404 || status === 405 || status === 501) {
    const expected = 'success, or 403 if the request is not supported';
    throw new Violation(exchange, expected, answerOf(exchange), unsupportedWrite);
  }
  expect(status < 500, exchange, 'success, or a refusal');
  return skip(`the server refused the write with ${status}, perhaps by a rule of its own`);
}

/** For a rule that offers the server the choice of a 403, which then passes. */
export function orDeclined<Subject>(body: (subject: Subject) => Promise<void>) {
  return (subject: Subject) =>
    body(subject).catch((error) => {
      if (!(error instanceof Declined)) throw error;
    });
}

export function patch(
  { client }: Session,
  { type, id, url }: Own,
  members: Json,
): Promise<Exchange> {
  return client.send('PATCH', url, { data: { type, id, ...members } });
}

export async function reread({ client }: Session, own: Own): Promise<Resource> {
  return singleOf(needOk(await client.get(own.url))) ?? skip('the resource cannot be read back');
}

/** A new value for one attribute that is known to be writable. */
export function editOf({ sandbox: { marker } }: Session, { id, settable }: Own): Json {
  for (const [name, value] of Object.entries(settable)) {
    // A part of the id cannot be changed.
    if (marker.isIn(value) && !marker.isShared(value, id)) return { [name]: marker.renew(value) };
  }
  return skip('no attribute is known to take free text');
}

export async function expectAttributes(
  session: Session,
  own: Own,
  write: Exchange,
  expected: Json,
) {
  const { attributes } = await reread(session, own);
  for (const [name, value] of Object.entries(expected)) {
    const received = afterwards(write, show(attributes[name]));
    expect(isStoredAs(attributes[name], value), write, `${name} to be ${show(value)}`, received);
  }
}

export async function expectGone({ client }: Session, own: Own, write: Exchange): Promise<void> {
  const reading = await client.get(own.url);
  skipIfTurnedAway(reading);
  expect(isGone(reading), write, 'the resource to be gone', afterwards(write, answerOf(reading)));
}

/** After a refused creation. A resource that is then created shows whether a stray would be seen. */
export async function expectNoStrays({ sandbox, collection }: InCollection, write: Exchange) {
  await sandbox.create(collection);
  const { strays, showsOwn } = await sandbox.inventory.claimStrays(collection);
  expect(strays.length === 0, write, 'nothing new', afterwards(write, show(keysOf(strays))));
  if (!showsOwn) skip('new resources cannot be picked out of the collection');
}

export function afterwards(write: Exchange, reading: string): string {
  return `${write.status}, and reading back gave ${reading}`;
}
