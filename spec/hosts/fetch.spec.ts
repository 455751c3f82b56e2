import { rejects } from 'node:assert/strict';
import { expect } from 'chai';
import { mediaType } from '../support/index.js';
import { idsIn, note, useNotes } from './support.js';

describe('api.fetch', () => {
  const notes = useNotes({ prefix: '/api', limits: { bodyBytes: 1000 } });
  const root = 'https://shop.test:8443/api';
  const request = (path: string, init: RequestInit = {}) =>
    new Request(root + path, { headers: { 'Content-Type': mediaType }, duplex: 'half', ...init });
  const send = (path: string, init?: RequestInit) => notes.api.fetch(request(path, init));
  const post = (body: RequestInit['body'], signal?: AbortSignal) =>
    send('/notes', { method: 'POST', body, signal });
  const bodyOf = (response: Response): Promise<any> => response.json();
  const streamOf = (...texts: string[]) => ReadableStream.from(texts.map((it) => Buffer.from(it)));

  it("reads, with links to the request's origin", async () => {
    const response = await send('/notes?sort=text');
    expect([response.status, response.headers.get('Content-Type')]).to.eql([200, mediaType]);
    expect((await bodyOf(response)).data[0].links.self).to.equal(`${root}/notes/101`);
  });

  it('gives rules the state of that call only', async () => {
    const state = Object.freeze({ user: { name: 'ann' } });
    const replies = await Promise.all([
      notes.api.fetch(request('/notes'), { state }).then(bodyOf),
      send('/notes').then(bodyOf),
    ]);
    expect(replies.map(idsIn)).to.eql([['102'], ['101']]);
  });

  it('writes from a text or a stream', async () => {
    const created = await post(JSON.stringify(note('née')));
    const { data } = await bodyOf(created);
    expect([created.status, created.headers.get('Location')]).to.eql([201, data.links.self]);
    const text = JSON.stringify(note('split'));
    expect((await post(streamOf(text.slice(0, 9), text.slice(9)))).status).to.equal(201);
    expect(await notes.texts()).to.eql(['née', 'private', 'public', 'split']);
  });

  it('takes an empty stream for no body', async () => {
    const response = await send('/notes/101', { method: 'DELETE', headers: {}, body: streamOf() });
    expect([response.status, response.body]).to.eql([204, null]);
    expect(await notes.texts()).to.eql(['private']);
  });

  it('sends no body for HEAD or a known ETag', async () => {
    const { status, headers, body } = await send('/notes/101', { method: 'HEAD' });
    expect([status, body]).to.eql([200, null]);
    const known = await send('/notes/101', { headers: { 'If-None-Match': headers.get('ETag')! } });
    expect([known.status, known.body]).to.eql([304, null]);
  });

  it('serves the explorer, and a 404 for other paths', async () => {
    expect(await (await send('/_explorer/')).text()).to.include('<html');
    expect((await bodyOf(await send('/nots'))).errors[0].code).to.equal('route-not-found');
    expect((await notes.api.fetch(new Request('http://shop.test/other'))).status).to.equal(404);
  });

  it('stops reading a body that has no end', async () => {
    const endless = new ReadableStream({ pull: (it) => it.enqueue(new Uint8Array(100)) });
    expect((await post(endless)).status).to.equal(413);
  });

  it('refuses a body that breaks off', async () => {
    const broken = new ReadableStream({ pull: (it) => it.error(new Error('Lost.')) });
    expect((await post(broken)).status).to.equal(400);
  });

  it('rejects once it is aborted, and writes nothing', async () => {
    const text = JSON.stringify(note('late'));
    await rejects(post(text, AbortSignal.abort()), { name: 'AbortError' });
    const controller = new AbortController();
    const stalled = new ReadableStream({ pull: () => controller.abort() }, { highWaterMark: 0 });
    await rejects(post(stalled, controller.signal), { name: 'AbortError' });
    expect(await notes.texts()).to.eql(['private', 'public']);
  });

  it('gives the cause of a server error to onError', async () => {
    const logged: string[] = [];
    const failing = request('/notes', { method: 'POST', body: JSON.stringify(note('fail')) });
    const response = await notes.api.fetch(failing, { onError: (it) => logged.push(it.message) });
    expect([response.status, logged]).to.eql([500, ['Broken.']]);
    expect(await notes.texts()).to.eql(['private', 'public']);
  });

  it('says what is wrong with its argument', async () => {
    await rejects(notes.api.fetch('/api/notes' as any), /takes a Request/);
    const used = request('/notes', { method: 'POST', body: '{}' });
    await used.text();
    await rejects(notes.api.fetch(used), /has been read already/);
  });
});
