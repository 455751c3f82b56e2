import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { insertRows } from '../../db/insert-rows.js';
import { useStreams } from '../live/support/events.js';
import { expectStatus, resourceDocument } from '../support/index.js';
import { PATIENCE, type Program, serve, useFolder, useShop } from './support.js';

const CONFIG = `
export default ({ resources }) => {
  const state = ({ id }) => (id === 1500 ? JSON.parse('broken') : 'fine');
  resources.find(({ model }) => model.tableName === 'products').options.computed = { state };
  return { resources };
};`;

describe('compression in linkage serve', function () {
  this.timeout(PATIENCE);
  const [path, db, subscribe] = [useFolder(), useShop(), useStreams()];
  const LARGE = '/makers/1?include=products&page[products][size]=100';
  let server: Program;
  before(async () => {
    const products = Array.from({ length: 1600 }, (_, at) => ({ id: at + 2, maker_id: 1 }));
    await insertRows(db.knex, { products });
    writeFileSync(path('config.mjs'), CONFIG);
    server = await serve([db.url, '--write', '--config', path('config.mjs')]);
  });

  async function raw(url: string, coding: string, headers = {}) {
    const sent = request(server.url + url, { headers: { 'accept-encoding': coding, ...headers } });
    const [response] = await once(sent.end(), 'response');
    return {
      status: response.statusCode,
      headers: response.headers,
      bytes: await buffer(response),
    };
  }

  it('sends the same document and ETag in far fewer bytes', async () => {
    const [plain, packed] = [await raw(LARGE, 'identity'), await raw(LARGE, 'br, gzip')];
    expect(packed.headers).to.include({ 'content-encoding': 'gzip', etag: plain.headers.etag });
    expect(packed.headers['content-type']).to.equal(plain.headers['content-type']);
    expect(gunzipSync(packed.bytes)).to.eql(plain.bytes);
    expect(packed.bytes.length).to.be.below(plain.bytes.length / 5);
    for (const { headers } of [plain, packed])
      expect(headers.vary.split(', ')).to.have.members(['Accept', 'Accept-Encoding']);
  });

  it('leaves small answers alone, and those to clients that take no gzip', async () => {
    const cases = [
      ['/makers/1', 'gzip'],
      ...['', 'br', 'gzip;q=0', '*;q=0'].map((it) => [LARGE, it]),
    ];
    for (const [url, coding] of cases) {
      const { status, headers } = await raw(url, coding);
      expect([status, headers['content-encoding']], coding).to.eql([200, undefined]);
    }
  });

  it('gives ETags that work in If-None-Match and If-Match', async () => {
    const { etag } = (await raw(LARGE, 'gzip')).headers;
    expect((await raw(LARGE, 'gzip', { 'if-none-match': etag })).status).to.equal(304);
    const rename = (name: string) =>
      server.patch('/makers/1', resourceDocument('makers', 1, { name }), { 'if-match': etag });
    expectStatus(await rename('Bolt'), 200);
    expectStatus(await rename('Cog'), 412);
    expect(await db.knex('makers').pluck('name')).to.eql(['Bolt']);
  });

  it('passes live queries through as they come', async () => {
    const stream = await subscribe(server, LARGE, { 'accept-encoding': 'gzip' });
    expect(stream.response.headers).not.to.have.property('content-encoding');
    expect((await stream.next()).included).to.have.length(100);
  });

  it('compresses CSV, and cuts one off that fails on the way', async () => {
    const csv = { accept: 'text/csv' };
    const whole = await raw('/products?fields[products]=unitPrice', 'gzip', csv);
    expect(gunzipSync(whole.bytes).toString().trim().split('\r\n')).to.have.length(1602);
    const outcome = await raw('/products', 'gzip', csv).catch((error) => error);
    expect(outcome.code).to.equal('ECONNRESET');
  });
});
