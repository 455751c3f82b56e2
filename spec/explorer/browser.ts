// Not named *.spec.ts, because it needs Chromium: `npm run test:browser` runs it.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import mount from 'koa-mount';
import type { Locator, Page } from 'playwright-core';
import { demoResources } from '../../db/index.js';
import { Article } from '../../db/models.js';
import { resource } from '../../lib/index.js';
import { type ServerOptions, useChinook, useDemo, withApi } from '../support/index.js';
import { eventually, expectTexts, usePage } from './chromium.js';
import { locators } from './locators.js';

const LIST = '3f2b8c1e-6a4d-4e7b-9c35-0d1a7e5f2b90';
const TOMATOES = 'Tomatoes in a cold wind';

describe('the explorer in Chromium', function () {
  this.timeout(120_000);
  let page: Page;
  usePage((fresh) => (page = fresh));

  const { button, link, field, card, members, rows, title, dialog, announced, pick } = locators(
    () => page,
  );

  describe('on the demo', () => {
    const api = useDemo({ explorer: true, reseed: true });
    const { knex } = api.db;
    const open = (view: string) => page.goto(`${api.url}/_explorer/#${view}`);
    const serving = (options: Partial<ServerOptions>, action: (url: string) => Promise<void>) =>
      withApi(api.db, { resources: demoResources, explorer: true, ...options }, async ({ url }) => {
        await action(url);
        // The page must stop asking before its server goes.
        await page.close();
      });
    const article = (id = 1) => knex('articles').first().where({ id });
    const tagIds = () =>
      knex('article_tags').where({ article_id: 1 }).orderBy('tag_id').pluck('tag_id');
    const entries = () =>
      knex('reading_list_entries').where({ reading_list_id: LIST }).orderBy('position');
    const order = () => entries().pluck('article_id');

    it('shows a table before its counts, and then fills them in', async () => {
      const { name } = await knex('people').first().where({ id: 1 });
      const { length } = await knex('articles').where({ author_id: 1 });
      let release!: () => void;
      const released = new Promise<void>((resolve) => (release = resolve));
      const counts = ({ searchParams }: URL) =>
        searchParams.has('page[articles][size]') && !searchParams.has('page[articles][total]');
      await page.route(counts, (route) => released.then(() => route.continue()));
      await open('/people');
      const cell = page.getByRole('row').filter({ hasText: name }).locator('[href$="/1/articles"]');
      await expectTexts(cell, ['several']);
      release();
      await expectTexts(cell, [`${length} articles`]);
    });

    it('browses from the diagram to a related resource, and back', async () => {
      await page.goto(api.url);
      const diagram = page.getByRole('group', { name: 'Types and their relationships' });
      await diagram.getByText('← author').first().waitFor();
      await link('Articles', diagram).click();
      const row = page.getByRole('row').filter({ hasText: TOMATOES });
      const { name } = await knex('people').first().where({ id: 1 });
      await link(name, row).click();
      await expectTexts(title(), [name]);
      await link(TOMATOES, card('Articles')).click();
      await expectTexts(members('Author'), [name]);

      await page.goBack();
      await expectTexts(title(), [name]);
      await link('Articles', card('Articles')).click();
      await expectTexts(
        rows(),
        await knex('articles').where({ author_id: 1 }).orderBy('id').pluck('title'),
      );
    });

    it('searches, filters, sorts and pages, each with a URL', async () => {
      const titles = (order = 'id') => knex('articles').orderByRaw(order);
      await open('/articles');
      await button('Next page').click();
      await expectTexts(rows(), await titles().offset(25).limit(25).pluck('title'));

      await button('Filter').click();
      await field('Field').selectOption('Views');
      await field('Operator').selectOption('gt');
      await field('Value').fill('700');
      await button('Apply').click();
      await link('Views').click();
      const popular = await titles('views, id').where('views', '>', 700).pluck('title');
      await expectTexts(rows(), popular);

      await page.keyboard.press('/');
      await page.keyboard.type('sourdough starter');
      await expectTexts(rows(), ['A sourdough starter in seven days']);
      await page.reload();
      await expectTexts(rows(), ['A sourdough starter in seven days']);
      await page.goBack();
      await expectTexts(rows(), popular);
      expect(await field('Search articles').inputValue()).to.equal('');

      await button('Remove the filter on views').click();
      await button('Filter').click();
      await field('Field').selectOption('Tags');
      await button('Choose the tag').click();
      await pick('bak', 'baking');
      const baking = knex('article_tags').select('article_id').where({ tag_id: 2 });
      await expectTexts(rows(), await titles('views, id').whereIn('id', baking).pluck('title'));
    });

    it('runs an action from its button', async () => {
      await knex('articles').where({ id: 1 }).update({ published: false });
      await open('/articles/1');
      await button('Publish').click();
      await announced('Done');
      expect(Boolean((await article()).published)).to.equal(true);
      await eventually(() => field('Published').inputValue(), 'true');
    });

    it("asks for an action's input, and shows what is wrong with it", async () => {
      const input = {
        type: 'object',
        properties: { count: { type: 'integer', minimum: 1 } },
        required: ['count'],
      };
      const run = ({ record, input, transaction }) =>
        record.$query(transaction).patch({ views: input.count });
      const resources = [resource(Article, { actions: { setViews: { input, run } } })];
      await serving({ resources }, async (url) => {
        await page.goto(`${url}/_explorer/#/articles/1`);
        await button('Set views').click();
        await field('Count').fill('0');
        await button('Set views', dialog()).click();
        await expectTexts(dialog().getByRole('alert'), ['"count" must be >= 1.']);
        await field('Count').fill('12');
        await button('Set views', dialog()).click();
        await announced('Done');
      });
      expect((await article()).views).to.equal(12);
    });

    it('shows errors beside their fields, then saves only what changed', async () => {
      await open('/articles/1');
      await field('Title').fill('x'.repeat(201));
      await field('Views').fill('many');
      await button('Save').click();
      const problem = async (name: string) =>
        page.locator(`[id="${await field(name).getAttribute('aria-describedby')}"]`).textContent();
      await page.locator('[aria-invalid=true]').first().waitFor();
      expect(await problem('Title')).to.contain('200 characters');
      expect(await problem('Views')).to.contain('integer');
      expect(await article()).to.include({ title: TOMATOES });

      await field('Title').fill(TOMATOES);
      await field('Views').fill('12');
      const sent = page.waitForRequest((request) => request.method() === 'PATCH');
      await button('Save').click();
      expect((await sent).postDataJSON().data.attributes).to.deep.equal({ views: 12 });
      await announced('Saved');
      expect(await article()).to.include({ views: 12 });
    });

    it('links and unlinks, to-many and to-one', async () => {
      const before = await tagIds();
      await open('/articles/1');
      await button('Link', card('Tags')).click();
      await pick('poe', 'poetry');
      await link('poetry', card('Tags')).waitFor();
      expect(await tagIds()).to.deep.equal([...before, 12]);
      await button('Unlink gardening').click();
      await link('gardening').waitFor({ state: 'detached' });
      expect(await tagIds()).to.deep.equal([...before.filter((id) => id !== 1), 12]);

      const { name } = await knex('people').first().where({ id: 7 });
      await button('Change', card('Author')).click();
      await pick(name, name);
      await expectTexts(members('Author'), [name]);
      expect(await article()).to.include({ author_id: 7 });
      await button(`Unlink ${name}`).click();
      await expectTexts(members('Author'), []);
      expect(await article()).to.include({ author_id: null });

      // The links changed the article's ETag, which must not get in the way of an edit.
      await field('Title').fill('Anonymous tomatoes');
      await button('Save').click();
      await expectTexts(title(), ['Anonymous tomatoes']);
    });

    it('reorders by button and by dragging, and keeps the notes', async () => {
      const notes = async () => new Map((await entries()).map((row) => [row.article_id, row.note]));
      const before = await notes();
      await open(`/readingLists/${LIST}`);
      await button(`Move up ${TOMATOES}`).click();
      await eventually(order, [5, 2, 4, 1, 3]);
      const items = card('Articles').locator('li[draggable=true]');
      await eventually(() => items.nth(3).getByRole('link').textContent(), TOMATOES);
      await items.nth(3).dragTo(items.first());
      await eventually(order, [1, 5, 2, 4, 3]);
      await eventually(() => members('Articles').first().textContent(), TOMATOES);
      expect(await notes()).to.deep.equal(before);

      await button(`Edit the link to ${TOMATOES}`).click();
      await field('Note').fill('First of all.');
      await button('Save', dialog()).click();
      await card('Articles').getByText('Note: First of all.').waitFor();
      expect(await entries().first()).to.include({ article_id: 1, note: 'First of all.' });
    });

    it('explains a 412 on an edit, and keeps the edit for another try', async () => {
      await open('/articles/1');
      await field('Title').fill('Mine');
      await knex('articles').where({ id: 1 }).update({ title: 'Theirs', views: 1 });
      await button('Save').click();
      await page.getByRole('alert').getByText('This changed after you loaded it').waitFor();
      expect(await article()).to.include({ title: 'Theirs' });

      await button('Load the latest').click();
      await page.getByText('Stored: Theirs').waitFor();
      await button('Save').click();
      await announced('Saved');
      expect(await article()).to.include({ title: 'Mine', views: 1 });
    });

    it("does not let a reload hide someone else's edit", async () => {
      await open('/articles/1');
      await field('Title').fill('Mine');
      await knex('articles').where({ id: 1 }).update({ title: 'Theirs' });
      await button('Unlink gardening').click();
      await expectTexts(title(), ['Theirs']);
      await button('Save').click();
      await button('Load the latest').waitFor();
      expect(await article()).to.include({ title: 'Theirs' });
    });

    it('explains a 412 on a reorder, and loses no link', async () => {
      await open(`/readingLists/${LIST}`);
      await link(TOMATOES).waitFor();
      await knex('reading_list_entries').insert({
        reading_list_id: LIST,
        article_id: 9,
        position: 6,
      });
      await button(`Move up ${TOMATOES}`).click();
      await card('Articles').getByRole('alert').getByText('412').waitFor();
      expect(await order()).to.deep.equal([5, 2, 4, 3, 1, 9]);
      await button('Load the latest').click();
      await eventually(() => members('Articles').count(), 6);
    });

    it('creates, and deletes only after asking', async () => {
      const stored = () => knex('comments').where({ body: 'Well said.' }).pluck('article_id');
      await open('/comments');
      await link('New comment').click();
      await field('Body').fill('Well said.');
      await button('Create').click();
      await eventually(() => field('Article').getAttribute('aria-invalid'), 'true');
      await field('Article').click();
      await pick('#1', TOMATOES);
      await button('Create').click();
      await expectTexts(title(), ['Well said.']);
      expect(await stored()).to.deep.equal([1]);

      await button('Delete').click();
      await button('Cancel').click();
      expect(await stored()).to.deep.equal([1]);
      await button('Delete').click();
      await button('Delete', dialog()).click();
      await expectTexts(title(), ['Comments']);
      expect(await stored()).to.deep.equal([]);
    });

    it('creates an owned child in place, and warns that unlinking deletes it', async () => {
      const stored = () => knex('comments').where({ body: 'Brief.' }).pluck('article_id');
      await open('/articles/2');
      await link('New', card('Comments')).click();
      await expectTexts(title(), ['New comment']);
      await field('Body').fill('Brief.');
      await button('Create').click();
      await button('Delete Brief.').click();
      expect(await stored()).to.deep.equal([2]);
      await button('Delete', dialog()).click();
      await eventually(stored, []);
    });

    it('shows a title that is a script tag as text', async () => {
      const markup = '<script>window.ran = true</script><img src=x onerror="window.ran = true">';
      await knex('articles').where({ id: 1 }).update({ title: markup });
      await open('/articles');
      await button(/^Requests/).click();
      await link(markup).click();
      await expectTexts(title(), [markup]);
      expect(await field('Title').inputValue()).to.equal(markup);
      await card('Response').getByText('<script>').waitFor();
      await button('Delete').click();
      await dialog().getByText(markup).waitFor();
      expect(await page.locator('body script, img[src=x]').count()).to.equal(0);
      expect(await page.evaluate('window.ran')).to.equal(undefined);
    });

    it('works by keyboard alone', async () => {
      async function tabTo(target: Locator) {
        await target.and(page.locator(':not([aria-disabled=true])')).waitFor();
        for (let presses = 0; !(await target.evaluate((it) => it.matches(':focus'))); presses++) {
          expect(presses).to.be.below(60);
          await page.keyboard.press('Tab');
        }
      }
      await open('/readingLists');
      await tabTo(link('Start here'));
      await page.keyboard.press('Enter');
      await tabTo(button('Link', card('Articles')));
      await page.keyboard.press('Enter');
      await page.keyboard.type('#9');
      await eventually(() => dialog().getByRole('option').count(), 1);
      await page.keyboard.press('Enter');
      await eventually(order, [5, 2, 4, 3, 1, 9]);

      // The focus follows the row, so the same key moves it again.
      const down = button('Move down A sourdough starter in seven days');
      await eventually(() => members('Articles').count(), 6);
      await tabTo(down);
      for (const place of [2, 3]) {
        await page.keyboard.press('Enter');
        await eventually(
          async () => (await members('Articles').nth(place).textContent())!.includes('sourdough'),
          true,
        );
        await down.and(page.locator(':focus:not([aria-disabled=true])')).waitFor();
      }
      expect(await order()).to.deep.equal([5, 4, 3, 2, 1, 9]);
    });

    it('shows each exchange, and copies a curl command that repeats it', async () => {
      const awkward = `It's "$(echo)" \`x\` \\ !`;
      await open('/tags/1');
      const original = await field('Name').inputValue();
      await field('Name').fill(awkward);
      await button('Save').click();
      await announced('Saved');
      await button(/^Requests/).click();
      await card('Request')
        .getByText(/PATCH .*\/tags\/1.*If-Match/s)
        .waitFor();
      await card('Response').getByText(JSON.stringify(awkward)).waitFor();
      await button('Copy as curl').click();
      await announced('Copied');

      await knex('tags').where({ id: 1 }).update({ name: original });
      const command = await page.evaluate<string>('navigator.clipboard.readText()');
      await promisify(execFile)('sh', ['-c', command], { env: { PATH: process.env.PATH } });
      expect(await knex('tags').first().where({ id: 1 })).to.include({ name: awkward });
    });

    it('has no write controls where writes are off', async () => {
      await serving({ readOnly: true }, async (url) => {
        await page.goto(`${url}/_explorer/#/readingLists`);
        await link('Start here').waitFor();
        expect(await link('New reading list').count()).to.equal(0);
        await link('Start here').click();
        await link(TOMATOES, card('Articles')).waitFor();
        await members('Owner').waitFor();
        const controls = 'main :is(button, input, textarea, select, .button, [draggable=true])';
        expect(await page.locator(controls).count()).to.equal(0);
      });
    });

    it('follows the naming, paging and precondition options', async () => {
      const options = {
        naming: { case: 'dasherized', types: 'singular' },
        pagination: 'cursor',
        requireIfMatch: true,
        limits: { defaultPageSize: 2, maxPageSize: 3 },
      } as const;
      await serving(options, async (url) => {
        await page.goto(url);
        await page.getByRole('navigation').getByText('Reading list').click();
        await button('Next page').click();
        await expectTexts(rows(), ['Mend it', 'Some day']);
        await page.goBack();
        await link('Start here').click();
        await button('Next page', card('Articles')).click();
        await button('Move up Fixing a puncture in the rain').click();
        await eventually(order, [5, 2, 3, 4, 1]);
      });
    });

    it('asks for a bearer token, under a mount, and never shows it', async () => {
      const guard = (ctx, next) => {
        const isOpen =
          ctx.path.includes('/_explorer/') || ctx.get('authorization') === 'Bearer s3cret';
        if (isOpen) return next();
        ctx.status = 401;
      };
      const guarded = { mount: (app, it) => app.use(guard).use(mount('/v1', it.middleware())) };
      await serving(guarded, async (url) => {
        await page.goto(`${url}/v1/_explorer/#/articles/1`);
        await button('Enter a token').click();
        await field('Token').fill('s3cret');
        await button('Use token').click();
        await expectTexts(title(), [TOMATOES]);
        await page.reload();
        await button(/^Requests/).click();
        await expectTexts(title(), [TOMATOES]);
        await card('Request').getByText('Authorization').waitFor();
        expect(await page.content()).not.to.contain('s3cret');
      });
    });

    it("follows the system's theme until one is chosen", async () => {
      const isDark = async () =>
        (await page.evaluate<string>('getComputedStyle(document.documentElement).backgroundColor'))
          .match(/\d+/g)!
          .every((channel) => Number(channel) < 64);
      await page.emulateMedia({ colorScheme: 'dark' });
      await open('/');
      await eventually(isDark, true);
      await button('Use the light theme').click();
      await page.reload();
      await title().waitFor();
      expect(await isDark()).to.equal(false);
    });
  });

  describe('on Chinook', () => {
    const api = useChinook({ explorer: true });

    it('draws ten types with nothing on top of anything else', async () => {
      await page.goto(api.url);
      await expectTexts(title(), ['10 types, 10 relationships']);
      const shapes = await page.locator('.diagram :is(.type .body, .edge-label rect)').all();
      const boxes = await Promise.all(shapes.map(async (shape) => (await shape.boundingBox())!));
      expect(boxes).to.have.length(20);
      const overlaps = boxes.filter((a) =>
        boxes.some(
          (b) =>
            a !== b &&
            a.x < b.x + b.width &&
            b.x < a.x + a.width &&
            a.y < b.y + b.height &&
            b.y < a.y + a.height,
        ),
      );
      expect(overlaps).to.deep.equal([]);
    });

    it('finds a customer by two words, and labels what is related', async () => {
      await page.goto(`${api.url}/_explorer/#/customers`);
      await field('Search customers').fill('frank harris');
      await expectTexts(rows(), ['Frank Harris']);
      await link('Margaret Park').waitFor();
    });

    it('tells apart members that have no label', async () => {
      await page.goto(`${api.url}/_explorer/#/invoices/1`);
      await card('Invoice lines').getByText('Track: Balls to the Wall').waitFor();
      await members('Customer').click();
      await card('Invoices').getByText('Invoice date: 2021-01-01').waitFor();
    });

    it('fits a phone without scrolling sideways', async () => {
      await page.setViewportSize({ width: 375, height: 700 });
      const views = { '/': /types/, '/tracks': /^Tracks$/, '/tracks/1': /For Those/ };
      for (const [view, heading] of Object.entries(views)) {
        await page.goto(`${api.url}/_explorer/#${view}`);
        await title().getByText(heading).waitFor();
        await page.locator('.diagram, tbody, .members').first().waitFor();
        const overflow = (it: any) => it.scrollWidth - it.clientWidth;
        expect(await page.locator('html').evaluate(overflow), view).to.equal(0);
        expect(await page.locator('main').evaluate(overflow), view).to.equal(0);
      }
    });
  });
});
