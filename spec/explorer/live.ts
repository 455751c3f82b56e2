// Not named *.spec.ts, because it needs Chromium: `npm run test:browser` runs it.
import { expect } from 'chai';
import type { Page } from 'playwright-core';
import { change, NO_RECHECK, settle } from '../live/support/events.js';
import { resourceDocument, toMany, useDemo } from '../support/index.js';
import { eventually, expectTexts, usePage } from './chromium.js';
import { locators } from './locators.js';

const LIST = '3f2b8c1e-6a4d-4e7b-9c35-0d1a7e5f2b90';
const TOMATOES = 'Tomatoes in a cold wind';

describe('the live explorer in Chromium', function () {
  this.timeout(120_000);
  let page: Page;
  usePage((fresh) => (page = fresh));
  const { button, link, field, card, rows, title, dialog, announced } = locators(() => page);

  const streams = new Set<object>();
  let token = '';
  afterEach(() => void (token = ''));
  const server = useDemo({
    explorer: true,
    live: NO_RECHECK,
    reseed: true,
    mount: (app, api) =>
      app
        .use(async (ctx, next) => {
          const isOpen = !token || ctx.path.startsWith('/_explorer/') || ctx.method !== 'GET';
          if (!isOpen && ctx.get('Authorization') !== `Bearer ${token}`)
            return void (ctx.status = 401);
          await next();
          if (!ctx.response.is('text/event-stream')) return;
          streams.add(ctx);
          ctx.res.on('close', () => streams.delete(ctx));
        })
        .use(api.middleware()),
  });
  const { knex } = server.db;
  const open = (view: string, tab = page) => tab.goto(`${server.url}/_explorer/#${view}`);
  const streaming = (count: number) => eventually(async () => streams.size, count);
  const edit = (attributes: object) => change(server, 'articles', 1, attributes);

  it('shows in one tab the link that is made in another', async () => {
    await open('/tags/12');
    await streaming(1);
    const tab = await page.context().newPage();
    const other = locators(() => tab);
    await open('/articles/1', tab);
    await other.button('Link', other.card('Tags')).click();
    await other.pick('poe', 'poetry');
    await link(TOMATOES, card('Articles')).waitFor();

    await button(`Unlink ${TOMATOES}`).click();
    await other.link('poetry').waitFor({ state: 'detached' });
  });

  it('keeps a table and its count current, with a token, and logs no request for it', async () => {
    token = 's3cret';
    await open('/tags?sort=name');
    await button('Enter a token').click();
    await field('Token').fill(token);
    await button('Use token').click();
    await streaming(1);
    await page.getByRole('navigation').getByText('12', { exact: true }).first().waitFor();
    const requests = await button(/^Requests/).textContent();
    await change(server, 'tags', 1, { name: 'aardvarks' });
    await expectTexts(rows().first(), ['aardvarks']);
    expect(await button(/^Requests/).textContent()).to.equal(requests);

    await server.post('/tags', resourceDocument('tags', undefined, { name: 'aa' }));
    await expectTexts(rows().first(), ['aa']);
    await expectTexts(page.getByRole('navigation').getByRole('link', { name: /^Tags/ }), [
      'Tags13',
    ]);
  });

  it("keeps a row's count current when a member beyond its first comes", async () => {
    const { length } = await knex('articles').where({ author_id: 1 });
    const { id } = await knex('articles').whereNot({ author_id: 1 }).orderBy('id', 'desc').first();
    await open('/people');
    await streaming(1);
    const cell = page.locator('[href="#/people/1/articles"]');
    await expectTexts(cell, [`${length} articles`]);
    await server.post('/people/1/relationships/articles', {
      data: [{ type: 'articles', id: `${id}` }],
    });
    await expectTexts(cell, [`${length + 1} articles`]);
  });

  it('leaves an edit, its focus and its caret alone', async () => {
    await open('/articles/1');
    await streaming(1);
    await field('Title').fill('Mne');
    await page.keyboard.press('Home');
    await page.keyboard.press('ArrowRight');
    await edit({ views: 4321 });
    await eventually(() => field('Views').inputValue(), '4321');
    await page.keyboard.type('i');
    await button('Save').click();
    await announced('Saved');
    expect(await knex('articles').first().where({ id: 1 })).to.include({
      title: 'Mine',
      views: 4321,
    });
  });

  it("does not let an edit replace someone else's unasked, nor lose it to a deletion", async () => {
    await open('/articles/1');
    await field('Title').fill('Mine');
    for (const theirs of ['Theirs', 'Theirs again']) {
      await edit({ title: theirs });
      await page.getByText(`Stored: ${theirs}`).waitFor();
      await button('Save').click();
      await button('Load the latest').click();
      await button('Save').and(page.locator('[aria-disabled=false]')).waitFor();
      await settle();
      expect(await knex('articles').first().where({ id: 1 })).to.include({ title: theirs });
    }
    await server.delete('/articles/1');
    await page.getByRole('alert').getByText('Resource not found').waitFor();
    expect(await field('Title').inputValue()).to.equal('Mine');
  });

  it('holds still under a dialog, whose write then carries the version that was seen', async () => {
    await open(`/readingLists/${LIST}`);
    await streaming(1);
    await button(`Edit the link to ${TOMATOES}`).click();
    await field('Note').fill('Mine');
    const data = [{ type: 'articles', id: '1', meta: { note: 'Theirs' } }];
    await server.post(`/readingLists/${LIST}/relationships/articles`, { data });
    await settle();
    await button('Save', dialog()).click();
    await dialog().getByText('412').waitFor();
    await button('Cancel').click();
    await card('Articles').getByText('Note: Theirs').waitFor();
  });

  it("follows a card's later page too", async () => {
    await server.patch(
      '/tags/12/relationships/articles',
      toMany('articles', [1, 2, 3, 4, 5, 6, 7]),
    );
    await open('/tags/12');
    await button('Next page', card('Articles')).click();
    await card('Articles').getByText('7–7 of 7').waitFor();
    await change(server, 'articles', 7, { title: 'Far down' });
    await link('Far down').waitFor();
  });

  it('keeps eight tabs current on three streams', async () => {
    const tabs = [page];
    while (tabs.length < 8) tabs.push(await page.context().newPage());
    for (const [at, tab] of tabs.entries()) {
      await open(at % 2 ? '/articles' : '/articles/1', tab);
      await tab.getByText(TOMATOES).first().waitFor();
    }
    await streaming(3);
    await edit({ title: 'Everywhere' });
    for (const tab of tabs) await tab.getByText('Everywhere').first().waitFor();
    expect(streams.size).to.equal(3);
  });

  it('holds no stream while it is hidden, and catches up when it is shown', async () => {
    const setHidden = (value: boolean) =>
      page.evaluate(`Object.defineProperty(document, 'hidden', { value: ${value}, configurable: true });
        document.dispatchEvent(new Event('visibilitychange'))`);
    await open('/articles/1');
    await streaming(1);
    await setHidden(true);
    await streaming(0);
    await edit({ title: 'Meanwhile' });
    await setHidden(false);
    await expectTexts(title(), ['Meanwhile']);
    await streaming(1);
  });
});
