import { expect } from 'chai';
import fc from 'fast-check';
import * as chinook from '../../examples/chinook/models.js';
import { resource } from '../../lib/index.js';
import {
  expectStatus,
  ids,
  type Server,
  useApi,
  useChinook,
  useDatabase,
} from '../support/index.js';
import { Badge, createLeague, Locker, Player, Season, Team } from './league.js';
import { follow, select, type Visit } from './oracle/evaluate.js';
import { Generator } from './oracle/generate.js';
import { type Parameters, spellIncludes, spellSelection } from './oracle/spell.js';
import { type Description, type Item, loadWorld, type World } from './oracle/world.js';
import { walk } from './requests.js';

const SEED = 20;

const league: Record<string, Description> = {
  teams: { model: Team, attributes: { name: 'text', tier: 'number' } },
  players: {
    model: Player,
    attributes: {
      name: 'text',
      score: 'number',
      shirt: 'number',
      fee: 'number',
      pace: 'number',
      active: 'boolean',
      joined: 'time',
    },
  },
  lockers: { model: Locker, attributes: { floor: 'number' } },
  badges: { model: Badge, attributes: { label: 'text' } },
  seasons: { model: Season, attributes: { goals: 'number' } },
};

describe('generated queries, against an evaluation in memory', function () {
  this.timeout(300_000);

  describe('a schema full of nulls and ties', () => {
    const db = useDatabase(createLeague);
    agreesWith(league, 150, useApi(db, { resources: [Team, Player, Locker, Badge, Season] }));
  });

  describe('the same, with rows that read rules hide', () => {
    const hidden = {
      teams: ['id', [2, 5]],
      players: ['id', [1, 4, 8, 10, 17, 22]],
      lockers: ['id', [3, 6]],
      badges: ['code', ['oak']],
      seasons: ['year', [2021]],
    };
    const visible: Record<string, Description> = {};
    const resources = Object.entries<any>(hidden).map(([type, [column, values]]) => {
      visible[type] = { ...league[type], isVisible: (row) => !values.includes(row[column]) };
      const read = (query) => query.whereNotIn(column, values);
      return resource(league[type].model, { access: { read } });
    });
    agreesWith(visible, 60, useApi(useDatabase(createLeague), { resources }));
  });

  describe('Chinook', () => {
    const named = { Name: 'text' } as const;
    const descriptions: Record<string, Description> = {
      artists: { model: chinook.Artist, attributes: named },
      albums: { model: chinook.Album, attributes: { Title: 'text' } },
      tracks: {
        model: chinook.Track,
        attributes: { ...named, Composer: 'text', Milliseconds: 'number', UnitPrice: 'number' },
      },
      genres: { model: chinook.Genre, attributes: named },
      mediaTypes: { model: chinook.MediaType, attributes: named },
      playlists: { model: chinook.Playlist, attributes: named },
      employees: { model: chinook.Employee, attributes: { Title: 'text', HireDate: 'time' } },
      customers: { model: chinook.Customer, attributes: { Company: 'text', State: 'text' } },
      invoices: {
        model: chinook.Invoice,
        attributes: { InvoiceDate: 'time', BillingState: 'text', Total: 'number' },
      },
      invoiceLines: { model: chinook.InvoiceLine, attributes: { UnitPrice: 'number' } },
    };
    agreesWith(descriptions, 40, useChinook());
  });
});

function agreesWith(descriptions: Record<string, Description>, runs: number, api: Server) {
  let world: World;
  // On a busy machine an evaluation can outlast an idle connection.
  const client = () => api.with({ connection: 'close' });
  before(async () => (world = await loadWorld(api.db.knex, descriptions)));

  /** `check` says whether its case had rows to compare, which a good share of them must. */
  async function forAll(numRuns: number, check: (generator: Generator) => Promise<boolean>) {
    let telling = 0;
    const property = fc.asyncProperty(fc.gen(), async (draw) => {
      if (await check(new Generator(world, draw))) telling++;
    });
    await fc.assert(property, { seed: SEED, numRuns, unbiased: true, endOnFailure: true });
    expect(telling).to.be.above(numRuns / 3);
  }

  it('finds the same rows, in the same order, with the same total', () =>
    forAll(runs * 2, async (generator) => {
      const { path, type, items } = generator.collection();
      const selection = generator.selection(type, 1);
      const expected = select(items, selection);
      const [offset, limit] = [generator.pick([0, 0, 0, 1, 7]), generator.integer(10, 60)];
      const page = { 'page[offset]': `${offset}`, 'page[limit]': `${limit}` };
      const url = urlOf(path, spellSelection(generator, selection), page);
      const { data, meta } = await fetchDocument(url);
      expect({ ids: ids(data), total: meta.total }, decodeURIComponent(url)).to.eql({
        ids: ids(expected.slice(offset, offset + limit)),
        total: expected.length,
      });
      return expected.length > 0 && expected.length < items.length;
    }));

  it('walks the same rows by offset, and by cursor in both directions', () =>
    forAll(runs / 2, async (generator) => {
      const { path, type, items } = generator.collection();
      const selection = generator.selection(type, 3);
      const expected = ids(select(items, selection));
      const size = Math.ceil((expected.length + 1) / generator.integer(2, 5));
      const parameters = spellSelection(generator, selection);
      const page = { 'page[size]': `${Math.min(size, 1000)}`, [`fields[${type}]`]: '' };
      for (const start of ['number', 'after', 'before']) {
        const position = { [`page[${start}]`]: start === 'number' ? '1' : '' };
        const url = urlOf(path, parameters, { ...page, ...position });
        const pages = await walk(client(), url, start === 'before' ? 'prev' : 'next');
        if (start === 'before') pages.reverse();
        expect(pages.flat(), decodeURIComponent(url)).to.eql(expected);
      }
      return expected.length > 2;
    }));

  it('includes the same resources, each once and with its linkage', () =>
    forAll(runs / 2, async (generator) => {
      const type = generator.pick(Object.keys(world));
      const [selection, includes] = [generator.selection(type, 4), generator.includes(type, 3)];
      const parameters = [
        ...spellSelection(generator, selection),
        ...spellIncludes(generator, includes),
      ];
      const url = urlOf(`/${type}`, parameters, { 'page[size]': '4' });
      const { data, included } = await fetchDocument(url);

      const primary = select(world[type].items, selection).slice(0, 4);
      const visits = follow(primary, includes);
      const expected = new Set([...primary, ...visits.flatMap(({ members }) => members)]);
      const resources = [...data, ...included];
      const message = decodeURIComponent(url);
      expect(ids(data), message).to.eql(ids(primary));
      expect(resources.map(nameOf).sort(), message).to.eql([...expected].map(nameOf).sort());
      expectLinkage(new Map(resources.map((it) => [nameOf(it), it])), visits, message);
      return included.length > 0;
    }));

  async function fetchDocument(url: string) {
    const reply = await client().get(url);
    return expectStatus({ ...reply, text: `${decodeURIComponent(url)} ${reply.text}` }, 200);
  }
}

function expectLinkage(resources: Map<string, any>, visits: Visit[], message: string) {
  const byRelationship = new Map<string, Visit[]>();
  for (const visit of visits) {
    const key = `${nameOf(visit.owner)}/${visit.include.name}`;
    byRelationship.set(key, [...(byRelationship.get(key) ?? []), visit]);
  }
  for (const [key, arrivals] of byRelationship) {
    const [{ owner, include, members, total }] = arrivals;
    const { data, meta } = resources.get(nameOf(owner)).relationships[include.name];
    const [linked, where] = [ids([data ?? []].flat()), `${key} in ${message}`];
    if (arrivals.length === 1) {
      expect(linked, where).to.eql(ids(members));
      if (include.size) expect(meta.total, where).to.equal(total);
    } else {
      const named = new Set(ids(arrivals.flatMap((it) => it.members)));
      expect(linked.toSorted(), where).to.eql([...named].sort());
    }
    const isCut = linked.length < owner.members[include.name].length;
    if (isCut) expect(meta?.partial, where).to.equal(true);
  }
}

const nameOf = ({ type, id }: Pick<Item, 'type' | 'id'>) => `${type}/${id}`;

function urlOf(path: string, parameters: Parameters, more: Record<string, string>) {
  return `${path}?${new URLSearchParams([...parameters, ...Object.entries(more)]).toString()}`;
}
