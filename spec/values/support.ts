import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { Model } from 'objection';
import {
  type Client,
  type Database,
  expectError,
  expectStatus,
  ids,
  resourceDocument,
} from '../support/index.js';

export class Thing extends Model {
  static tableName = 'things';
}

/** The application's own Knex, whose connections start with `statement`. */
export function knexWith(db: Database, statement: string) {
  const afterCreate = (connection, done) =>
    connection.query(statement, (error) => done(error, connection));
  return db.open({ pool: { min: 0, max: 1, afterCreate } });
}

export function create(api: Client, attributes: object) {
  return api.post('/things', resourceDocument('things', undefined, attributes));
}

/** Creates a thing for each value, and returns their ids. */
export async function createEach(api: Client, name: string, values: readonly unknown[]) {
  const created: string[] = [];
  for (const value of values) {
    created.push(expectStatus(await create(api, { [name]: value }), 201).data.id);
  }
  return created;
}

export async function found(api: Client, query: Record<string, string>, path = '/things') {
  return ids(expectStatus(await api.get(`${path}?${new URLSearchParams(query)}`), 200).data);
}

/** The ids in a walk by cursors, one to a page. */
export async function walk(api: Client, sort: string) {
  const met: string[] = [];
  let next = `/things?sort=${sort}&page[size]=1&page[after]=`;
  while (next && met.length < 50) {
    const { data, links } = expectStatus(await api.get(next), 200);
    met.push(...ids(data));
    next = links.next;
  }
  return met;
}

/** A cursor with a sound checksum, for values that no row gave. */
export function forgedCursor(type: string, sort: readonly string[], values: readonly unknown[]) {
  const payload = Buffer.from(JSON.stringify(values)).toString('base64url');
  const checksum = createHash('sha1').update([type, ...sort, payload].join());
  return `${payload}.${checksum.digest('base64url').slice(0, 8)}`;
}

/** Each value is a 422 at the attribute, in a POST and in a PATCH, and nothing is stored. */
export async function expectRefused(api: Client, db: Database, name: string, values: unknown[]) {
  const { id } = expectStatus(await create(api, {}), 201).data;
  const before = await db.knex('things');
  for (const value of values) {
    const attributes = { [name]: value };
    const patch = resourceDocument('things', id, attributes);
    for (const reply of [await create(api, attributes), await api.patch(`/things/${id}`, patch)]) {
      expect(
        reply.status,
        `${JSON.stringify(value).slice(0, 50)}: ${reply.text.slice(0, 300)}`,
      ).to.equal(422);
      expectError(reply, 422, { code: 'invalid-value', pointer: `/data/attributes/${name}` });
    }
  }
  expect(await db.knex('things')).to.eql(before);
}

/** The values, in ascending order, come back as sent, and are found and sorted as they should be. */
export async function expectKeptInOrder(api: Client, name: string, values: readonly unknown[]) {
  // Created backwards, so that the order of the ids is not the right one.
  const ascending = (await createEach(api, name, values.toReversed())).reverse();
  const { data } = expectStatus(await api.get(`/things?sort=${name}`), 200);
  expect(data.map(({ attributes }) => attributes[name])).to.eql(values);
  expect(await walk(api, name)).to.eql(ascending);
  for (const [at, value] of values.entries()) {
    const where = (operator: string) =>
      found(api, { [`filter[${name}][${operator}]`]: String(value), sort: name });
    expect(await where('eq'), `eq ${String(value)}`).to.eql([ascending[at]]);
    expect(await where('gt')).to.eql(ascending.slice(at + 1));
  }
  const all = values.map((value, at) => [`filter[${name}][${at}]`, String(value)]);
  expect(await found(api, { ...Object.fromEntries(all), sort: name })).to.eql(ascending);
}
