// Not named *.spec.ts, because it needs Chromium: `npm run test:browser` runs it.
import { expect } from 'chai';
import type { Page } from 'playwright-core';
import { useFleet } from '../polymorphic/fleet.js';
import { PLACE, useGallery } from '../polymorphic/gallery.js';
import { eventually, expectTexts, usePage } from './chromium.js';
import { locators } from './locators.js';

describe('the explorer in Chromium, with several types', function () {
  this.timeout(120_000);
  let page: Page;
  // First, so that the page stops asking before its server goes.
  usePage((fresh) => (page = fresh));
  const [gallery, fleet] = [useGallery(), useFleet()];
  const { button, link, field, card, members, rows, title, dialog, announced, pick } = locators(
    () => page,
  );

  const opener =
    ({ serve }: typeof gallery | typeof fleet) =>
    async (view: string) =>
      page.goto(`${(await serve({}, { explorer: true })).url}/_explorer/#${view}`);
  const column = (index: number) => page.locator(`tbody tr > :nth-child(${index})`);
  const options = () => dialog().getByRole('option');

  describe('in a relationship', () => {
    const { db, subjectOf, tagged } = gallery;
    const open = opener(gallery);

    it('draws a dashed line to each type, once for both sides', async () => {
      await open('/');
      await expectTexts(title(), ['6 types, 9 relationships']);
      const lines = page.getByRole('group').locator('.edge.polymorphic');
      expect(await lines.count()).to.equal(8);
    });

    it("leads from a table to each member's own type, and filters by one", async () => {
      await open('/comments');
      await expectTexts(column(3).getByRole('link'), ['Moss', 'Dunes', 'Harbour', 'Tide']);
      await button('Filter').click();
      await field('Field').selectOption('Subject');
      await button('Choose the subject').click();
      await pick('dun', 'Dunes');
      await expectTexts(rows(), ['Comment 2']);
      await expectTexts(page.locator('.filter strong'), ['Dunes', 'photos']);
      await link('Dunes').click();
      await eventually(() => field('Width').inputValue(), '10');
    });

    it('searches across types, and links the one that was picked', async () => {
      await open('/comments/1');
      await button('Change', card('Subject')).click();
      await dialog().getByRole('combobox').fill('s');
      await expectTexts(options(), ['Asharticle2', 'Dunesphoto1', 'Mossarticlelinked1']);
      // No other type could have this id.
      await dialog().getByRole('combobox').fill(`#${PLACE}`);
      await expectTexts(options(), [`Harbourplace${PLACE}`]);
      expect(await dialog().getByRole('alert').count()).to.equal(0);
      await pick('#1', 'Dunes');
      await expectTexts(members('Subject'), ['Dunes']);
      expect(await subjectOf(1)).to.equal('Photo 1');
    });

    it('moves, annotates and unlinks one of two members with the same id', async () => {
      await open('/tags/1');
      await button('Move up Moss').click();
      await expectTexts(members('Subjects'), ['Moss', 'Dunes', 'Harbour']);
      await button('Edit the link to Dunes').click();
      expect(await field('Weight').inputValue()).to.equal('5');
      await field('Weight').fill('9');
      await button('Save', dialog()).click();
      await card('Subjects').getByText('Weight: 9').waitFor();
      await button('Unlink Moss').click();
      await expectTexts(members('Subjects'), ['Dunes', 'Harbour']);
      expect(await tagged()).to.have.members(['Photo 1', 'Video 1', `Place ${PLACE}`]);
      expect(await db.knex('taggings').whereNotNull('weight').pluck('weight')).to.eql([9]);
    });

    it('lists and searches the members, and creates one of a chosen type', async () => {
      await open('/tags/1/subjects');
      await expectTexts(column(3), ['photo', 'article', 'place']);
      await field('Search subjects').fill('s');
      await expectTexts(rows(), ['Dunes', 'Moss']);
      await link('New subject').click();
      await field('Title').fill('Reeds');
      await field('Type').selectOption('photo');
      await field('Width').fill('30');
      await button('Create').click();
      await announced('Created');
      const { id, width } = await db.knex('photos').where({ title: 'Reeds' }).first();
      expect([width, (await tagged()).at(-1)]).to.eql([30, `Photo ${id}`]);
    });

    it('does not ask for the subject of what is created under one', async () => {
      await open('/photos/2/comments/+new');
      await field('Title').fill('Nice');
      expect(await field('Subject').count()).to.equal(0);
      await button('Create').click();
      await announced('Created');
      const { id } = await db.knex('comments').where({ title: 'Nice' }).first();
      expect(await subjectOf(id)).to.equal('Photo 2');
    });
  });

  describe('in a table', () => {
    const { db, vehicle } = fleet;
    const open = opener(fleet);

    it('draws subtypes beside their base, and what they inherit only once', async () => {
      await open('/');
      await expectTexts(title(), ['6 types, 7 relationships']);
      await expectTexts(page.locator('.edge-label title').getByText('subtype'), [
        'cars: a subtype of vehicles',
        'trucks: a subtype of vehicles',
      ]);
    });

    it('lists a base with the type of each row, and sorts and filters by it', async () => {
      await open('/vehicles');
      await expectTexts(column(3), ['car', 'truck', 'car', 'vehicle']);
      await expectTexts(column(5), ['2', '', '4', 'null']);
      await link('Type').click();
      await expectTexts(rows(), ['Dutch', 'Mini', 'Polo', 'Actros']);
      await button('Filter').click();
      await field('Value').selectOption('trucks');
      await button('Apply').click();
      await expectTexts(rows(), ['Actros']);
    });

    it("edits a subtype that was opened by its base's URL", async () => {
      await open('/vehicles/2');
      await expectTexts(members('Driver'), ['Ada']);
      expect(page.url()).to.match(/#\/trucks\/2$/);
      await field('Payload').fill('20');
      await button('Save').click();
      await announced('Saved');
      expect(await vehicle(2)).to.include({ payload: 20 });
    });

    it('creates the chosen subtype, with its own fields', async () => {
      await open('/vehicles/+new');
      await expectTexts(field('Type').locator('option'), ['car', 'truck']);
      await field('Doors').fill('3');
      await field('Name').fill('Unimog');
      await field('Type').selectOption('truck');
      await field('Driver').click();
      await pick('ad', 'Ada');
      await button('Create').click();
      await expectTexts(title(), ['Unimog']);
      expect(await db.knex('vehicles').where({ name: 'Unimog' }).first()).to.include({
        kind: 'truck',
        doors: null,
        driverId: 1,
      });
    });

    it('picks a subtype where a relationship takes its base', async () => {
      await open('/fines/+new');
      await field('On').click();
      await pick('pol', 'Polo');
      await button('Create').click();
      await expectTexts(members('On'), ['Polo']);
      expect(await members('On').getAttribute('href')).to.equal('#/cars/3');
      expect(await db.knex('fines').where({ onId: 3 }).pluck('onType')).to.eql(['Vehicle']);
    });
  });
});
