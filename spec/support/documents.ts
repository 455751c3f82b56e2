import { expect } from 'chai';
import type { Reply } from './client.js';

type Id = string | number;

/** `toOne('people', 1)` is `{ data: { type: 'people', id: '1' } }`. */
export function toOne(type: string, id: Id | null) {
  return { data: id === null ? null : { type, id: String(id) } };
}

export function toMany(type: string, ids: readonly Id[]) {
  return { data: ids.map((id) => ({ type, id: String(id) })) };
}

/** A resource document. Leave `id` undefined to create. */
export function resourceDocument(
  type: string,
  id?: Id,
  attributes?: object,
  relationships?: object,
) {
  return { data: { type, id: id?.toString(), attributes, relationships } };
}

/** The ids in a list of resources or identifiers, in their order. */
export function ids(data: readonly { id: string }[]) {
  return data.map(({ id }) => id);
}

/** Asserts the status, showing the body if it is another, and returns the body. */
export function expectStatus(reply: Reply, status: number) {
  expect(reply.status, reply.text.slice(0, 1000)).to.equal(status);
  return reply.body;
}

/** Asserts one well-formed error with this status, code, pointer and so on, and returns it. */
export function expectError(
  reply: Reply,
  status: number,
  expected: { code?: string; pointer?: string; parameter?: string; header?: string } = {},
) {
  const { errors } = expectStatus(reply, status);
  expect(errors, reply.text).to.have.length(1);
  const [error] = errors;
  expect(error.status).to.equal(String(status));
  for (const member of ['code', 'title', 'detail']) expect(error[member], member).to.match(/\w/);
  expect({ code: error.code, ...error.source }, reply.text).to.include(expected);
  return error;
}

/** Asserts the status, and returns the pointers of all the errors, sorted. */
export function errorPointers(reply: Reply, status: number): string[] {
  const { errors } = expectStatus(reply, status);
  return errors.map(({ source }) => source?.pointer).sort();
}
