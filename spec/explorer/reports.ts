// Not named *.spec.ts, because it needs Chromium: `npm run test:browser` runs it.
import { readFile } from 'node:fs/promises';
import { expect } from 'chai';
import { Model } from 'objection';
import type { Page } from 'playwright-core';
import { demoResources } from '../../db/index.js';
import { ApiError, resource } from '../../lib/index.js';
import { change, NO_RECHECK } from '../live/support/events.js';
import { useGallery } from '../polymorphic/gallery.js';
import { type ServerOptions, useDatabase, useDemo, withApi } from '../support/index.js';
import { eventually, expectTexts, usePage } from './chromium.js';
import { locators } from './locators.js';

const MARKUP = '<img src=x onerror="window.ran = true">';
const OFFERS = { explorer: true, csv: true, stats: true, dryRun: true };

class Shelf extends Model {
  static override tableName = 'shelves';
  static override idColumn = ['room', 'place'];
}

class Maker extends Model {
  static override tableName = 'makers';
  static override relationMappings = () => ({
    items: {
      relation: Model.HasManyRelation,
      modelClass: Item,
      join: { from: 'makers.id', to: 'items.maker_id' },
    },
  });
}

class Item extends Model {
  static override tableName = 'items';
  static override relationMappings = {
    maker: {
      relation: Model.BelongsToOneRelation,
      modelClass: Maker,
      join: { from: 'items.maker_id', to: 'makers.id' },
    },
    shelf: {
      relation: Model.BelongsToOneRelation,
      modelClass: Shelf,
      join: { from: ['items.room', 'items.place'], to: ['shelves.room', 'shelves.place'] },
    },
  };
}

describe("the explorer's downloads, charts and previews in Chromium", function () {
  this.timeout(120_000);
  let page: Page;
  usePage((fresh) => (page = fresh));
  const { button, link, field, card, rows, title, dialog } = locators(() => page);
  const bars = () => card('Chart').getByRole('listitem');
  const consequences = () => dialog().getByRole('definition').locator('> *');

  let token = '';
  let breaksCsv = false;
  afterEach(() => void ([token, breaksCsv] = ['', false]));
  const mount: ServerOptions['mount'] = (app, api) =>
    app
      .use(async (ctx, next) => {
        const isOpen = !token || ctx.path.startsWith('/_explorer/');
        if (!isOpen && ctx.get('Authorization') !== `Bearer ${token}`)
          return void (ctx.status = 401);
        if (!breaksCsv || ctx.get('Accept') !== 'text/csv') return next();
        ctx.respond = false;
        ctx.res.writeHead(200, { 'Content-Type': 'text/csv' }).write('id\r\n1\r\n');
        ctx.req.socket.end();
      })
      .use(api.middleware());

  const visit = (db, options: ServerOptions, view: string, action: () => Promise<unknown>) =>
    withApi(db, { ...OFFERS, ...options }, async ({ url }) => {
      await page.goto(`${url}/_explorer/#${view}`);
      await action();
      // The page must stop asking before its server goes.
      await page.close();
    });

  async function download() {
    const [file] = await Promise.all([
      page.waitForEvent('download'),
      button('Download CSV').click(),
    ]);
    return { name: file.suggestedFilename(), text: await readFile(await file.path(), 'utf8') };
  }

  describe('on the demo', () => {
    const server = useDemo({ ...OFFERS, live: NO_RECHECK, reseed: true, mount });
    const { knex } = server.db;
    const open = (view: string) => page.goto(`${server.url}/_explorer/#${view}`);
    const idsIn = (csv: string) => [...csv.matchAll(/\r\n(\d+),/g)].map(([, id]) => Number(id));

    async function openWithToken(view: string) {
      token = 's3cret';
      await open(view);
      await button('Enter a token').click();
      await field('Token').fill(token);
      await button('Use token').click();
    }

    it('downloads all pages of what a table matches, in its order, with a token', async () => {
      await openWithToken('/articles?q=e&filter[views][gt]=10&sort=-views&page=2');
      const { name, text } = await download();
      const expected = await knex('articles')
        .where('views', '>', 10)
        .orderByRaw('views desc, id')
        .pluck('id');
      expect(expected.length).to.be.above(25);
      expect([name, idsIn(text)]).to.eql(['articles.csv', expected]);

      await open('/people/1/articles?q=%231');
      await expectTexts(rows(), ['Tomatoes in a cold wind']);
      expect(idsIn((await download()).text)).to.eql([1]);
    });

    it('saves no file of a download that breaks off', async () => {
      const files: unknown[] = [];
      page.on('download', (file) => files.push(file));
      // Chromium reports the broken answer on its console, which counts as a fault.
      page.removeAllListeners('console');
      breaksCsv = true;
      await open('/tags');
      await button('Download CSV').click();
      await page.getByRole('alert').getByText('broke off').waitFor();
      expect(files).to.eql([]);
    });

    it('charts with a token, and follows a change to a row of another page', async () => {
      await openWithToken('/articles?filter[views][gt]=0');
      await button('Chart').click();
      await field('Group by').selectOption('Published');
      await field('Measure').selectOption('Highest views');
      await bars().first().waitFor();
      const { id } = await knex('articles')
        .first()
        .where({ published: true })
        .orderBy('id', 'desc');
      token = '';
      await change(server, 'articles', id, { views: 1_234_567 });
      await expectTexts(bars().first(), ['true1,234,567']);
      await button('Chart').click();
      await card('Chart').waitFor({ state: 'detached' });
    });

    it('shows what a delete would take with it, with a token, and changes nothing yet', async () => {
      await openWithToken('/articles/1');
      const comments = () => knex('comments').where({ article_id: 1 }).pluck('id');
      const [before, tags] = [
        await comments(),
        await knex('article_tags').where({ article_id: 1 }),
      ];
      await button('Delete').click();
      await consequences().first().waitFor();
      expect(await consequences().allTextContents()).to.include.members([
        '1 article',
        `${before.length} comments`,
        `${tags.length} links to tags`,
      ]);
      expect(await comments()).to.eql(before);
      await button('Delete', dialog()).click();
      await expectTexts(title(), ['Articles']);
      expect(await comments()).to.eql([]);
    });

    it('previews the unlinking of an owned member', async () => {
      const [id] = await knex('comments').insert(
        { body: 'Brief.', article_id: 2, author_id: 1 },
        'id',
      );
      await open('/articles/2');
      await button('Delete Brief.').click();
      await eventually(
        async () => (await consequences().allTextContents()).sort(),
        ['1 comment', '1 link to articles'],
      );
      expect(await knex('comments').where({ id: id.id ?? id })).to.have.length(1);
    });

    it('offers none of them where the API does not, or the application has taken the name', async () => {
      const methods = new Set<string>();
      page.on('request', (request) => methods.add(request.method()));
      const options = { resources: demoResources, csv: false, parameters: ['dryRun', 'groupBy'] };
      await visit(server.db, options, '/articles?chart=author', async () => {
        await rows().first().waitFor();
        expect(
          await button(/^(Chart|Download CSV)$/)
            .or(card('Chart'))
            .count(),
        ).to.equal(0);
        await rows().first().getByRole('link').click();
        await button('Delete').click();
        await dialog().getByText('with its comments').waitFor();
      });
      expect([...methods]).to.eql(['GET']);
    });

    it('browses an API without links, and counts only where a count is all that shows', async () => {
      await knex('article_tags').where({ article_id: 1 }).delete();
      await knex('article_tags').insert([1, 2, 3].map((id) => ({ article_id: 1, tag_id: id })));
      const comments = await knex('comments').where({ article_id: 1 });
      const asked = page.waitForRequest(/\/articles\?include/);
      await visit(server.db, { resources: demoResources, links: false }, '/articles', async () => {
        expect((await asked).url()).to.include('page[tags][total]=false');
        const row = page.getByRole('row').nth(1);
        await link(`${comments.length} comments`, row).waitFor();
        await button('Next page').click();
        await page.getByText(/^26–/).waitFor();
        await page.goBack();
        await link('more', row).first().click();
        await eventually(() => rows().count(), 3);
        await link('Tomatoes in a cold wind').first().click();
        await eventually(() => card('Tags').getByRole('listitem').count(), 3);
      });
    });
  });

  describe('on a stockroom', () => {
    const item = (id: number, maker: number | null, balance: number, day: string | null) => ({
      id,
      name: `Item ${id}`,
      maker_id: maker,
      balance,
      day,
      room: 1,
      place: id === 1 ? 1 : 2,
    });
    const db = useDatabase(
      (knex) =>
        knex.schema
          .createTable('shelves', (table) => {
            table.integer('room');
            table.integer('place');
            table.string('name');
            table.primary(['room', 'place']);
          })
          .createTable('makers', (table) => {
            table.increments();
            table.string('name');
          })
          .createTable('items', (table) => {
            table.increments();
            table.string('name');
            table.integer('balance');
            table.date('day');
            table.integer('room');
            table.integer('place');
            table.integer('maker_id').unsigned().references('makers.id').onDelete('cascade');
          }),
      {
        shelves: [
          { room: 1, place: 1, name: 'Top' },
          { room: 1, place: 2, name: 'Bottom' },
        ],
        makers: [
          { id: 1, name: 'Twin' },
          { id: 2, name: 'Twin' },
          { id: 3, name: MARKUP },
        ],
        items: [
          item(1, 1, 30, '2024-11-30'),
          item(2, 1, 30, '2025-02-01'),
          item(3, 2, -20, '2025-02-28'),
          item(4, 3, 5, null),
          item(5, null, 1, null),
        ],
      },
    );
    const resources = [Item, Maker, Shelf];

    it('charts a to-one by its label, as text, and keeps namesakes apart', () =>
      visit(db, { resources }, '/items?chart=maker&of=balance.sum', async () => {
        await expectTexts(bars(), ['Twin60', `${MARKUP}5`, 'none1', 'Twin-20']);
        expect(await page.locator('img[src=x]').count()).to.equal(0);
        const shares = await bars()
          .locator('.track')
          .evaluateAll((all) =>
            all.map(({ style }) =>
              ['--start', '--length'].map((it) => +style.getPropertyValue(it)),
            ),
          );
        expect([shares[0], shares[3]]).to.eql([
          [0.25, 0.75],
          [0, 0.25],
        ]);

        await field('Group by').selectOption('Shelf');
        await field('Measure').selectOption('Count');
        await expectTexts(bars(), ['Bottom4', 'Top1']);
        await field('Search items').fill('3');
        await expectTexts(bars(), ['Bottom1']);
      }));

    it('charts times in their order, and leaves room for periods without rows', () =>
      visit(db, { resources }, '/items?chart=day.month', async () => {
        await expectTexts(bars(), ['2024-111', '2025-022']);
        const [first, last] = [
          await bars().first().boundingBox(),
          await bars().last().boundingBox(),
        ];
        expect((last!.x - first!.x) / first!.width).to.be.closeTo(3, 0.01);
        await page.getByText('With no date: 2').waitFor();
        await field('Group by').selectOption('Day (year)');
        await expectTexts(bars(), ['20241', '20252']);
      }));

    it('says how much a long list of deletions leaves out', async () => {
      await db
        .knex('items')
        .insert(Array.from({ length: 120 }, (_, at) => item(at + 10, 2, 0, null)));
      await visit(db, { resources }, '/makers/2', async () => {
        await button('Delete').click();
        await expectTexts(dialog().getByRole('definition').first().locator('> *'), [
          '1 maker',
          '99 items',
          'and 22 more',
        ]);
      });
    });

    it('shows the refusal that a delete would get, as text, and does not send it', async () => {
      const sent: string[] = [];
      page.on('request', (it) => it.method() === 'DELETE' && sent.push(new URL(it.url()).search));
      const beforeWrite = () => {
        throw new ApiError({ status: 409, code: 'in-use', detail: MARKUP });
      };
      const refusing = [Item, Shelf, resource(Maker, { beforeWrite })];
      await visit(db, { resources: refusing }, '/makers/1', async () => {
        await button('Delete').click();
        await dialog().getByRole('alert').getByText(MARKUP).waitFor();
        await button('Delete', dialog()).click({ force: true });
        await button('Cancel').click();
      });
      expect(sent).to.eql(['?dryRun=true']);
    });
  });

  describe('on several types', () => {
    const gallery = useGallery();

    it('charts a polymorphic to-one by its type', async () => {
      const { url } = await gallery.serve({}, OFFERS);
      await page.goto(`${url}/_explorer/#/comments?chart=subject.type`);
      await bars()
        .filter({ hasText: /^photos\d$/ })
        .waitFor();
      await page.close();
    });
  });
});
