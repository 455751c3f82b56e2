import { expect } from 'chai';
import fc from 'fast-check';
import { Model } from 'objection';
import { connect } from '../../lib/index.js';
import { expectStatus, useApi, useDatabase, withApi } from '../support/index.js';
import { numbersAt, refusal, upTo, walk } from './requests.js';
import { createShelf, shelf } from './shelf.js';

describe('bad queries', () => {
  const db = useDatabase(createShelf);
  const api = useApi(db, { resources: shelf });

  /** The last parameter of each URL is at fault, and the detail has the given text. */
  function refuses(cases: Record<string, string>) {
    for (const [url, advice] of Object.entries(cases)) {
      it(url, async () => {
        const parameter = url.split(/[?&]/).at(-1)!.split('=')[0];
        expect(await refusal(api, url, parameter)).to.include(advice);
      });
    }
  }

  describe('parameters', () => {
    refuses({
      '/songs?sotr=title': 'Did you mean "sort"?',
      '/songs?includes=album': 'Did you mean "include"?',
      '/songs?cacheBuster=1': 'no parameter',
      '/songs?__proto__=1': 'no parameter',
      '/songs?filter[title=x': 'brackets',
      '/songs?filter[title]x=y': 'brackets',
      '/songs?filter[title]=%FF': 'UTF-8',
      '/songs?sort[title]=asc': 'sort=a,b',
      '/songs?fields=title': 'fields[type]',
      '/songs?fields[song]=title': 'Did you mean "songs"?',
      '/songs?fields[songs]=titel': 'Did you mean "title"?',
      '/songs/1?filter[title]=x': 'only to collections',
      '/songs/1/album?sort=title': 'only to collections',
      '/songs/1/relationships/album?page[size]=1': 'only to collections',
      '/?include=songs': 'no resources',
    });
  });

  describe('filter', () => {
    refuses({
      '/songs?filter=x': 'Name a field',
      '/songs?filter[]=x': 'Name a field',
      '/songs?filter[titel]=x': 'Did you mean "title"?',
      '/songs?filter[constructor]=x': 'no field',
      '/songs?filter[albumId]=1': 'Did you mean "album"?',
      '/songs?filter[albun.title]=x': 'Did you mean "album"?',
      '/songs?filter[album.]=x': 'no field',
      '/songs?filter[title.length]=1': 'is an attribute',
      '/songs?filter[album.count]=1': 'no field',
      '/songs?filter[album][title]=x': 'filter[album.title]',
      '/songs?filter[album][artist][name]=x': 'dots',
      '/songs?filter[title][startswith]=x': 'Did you mean "startsWith"?',
      '/songs?filter[title][like]=x': 'contains',
      '/songs?filter[plays][contains]=1': 'does not apply',
      '/songs?filter[title][exists]=true': 'null',
      '/songs?filter[album][gt]=1': 'does not apply',
      '/songs?filter[tags.count][null]=true': 'does not apply',
      '/songs?filter[plays]=many': 'an integer',
      '/songs?filter[plays]=1.5': 'an integer',
      '/songs?filter[plays]=': 'an integer',
      '/songs?filter[plays]=1,,2': 'an integer',
      '/songs?filter[plays]=null': '[null]=true',
      '/songs?filter[album]=null': '[null]=true',
      '/songs?filter[plays][gt]=1,2': 'an integer',
      '/songs?filter[plays][gt]=1&filter[plays][gt]=2': 'one value',
      '/songs?filter[plays][null]=yes': 'true or false',
      '/songs?filter[live]=yes': 'true or false',
      '/songs?filter[released]=2021-02-30': 'ISO 8601',
      '/songs?filter[title]=a%00': 'U+0000',
      '/songs?filter[id]=01': 'not an id',
      '/songs?filter[album]=abc': 'not an id of type albums',
      '/songs?filter[or]=x': 'Number the parts',
      '/songs?filter[or][][title]=x': 'Number the parts',
      '/songs?filter[or][0]=x': 'Name a field',
      '/songs?filter[not]=x': 'Name a field',
      '/songs?filter[plays][]=1&filter[plays][2]=x': 'an integer',
      '/songs?filter[album][0]=1&filter[album][1]=x': 'not an id',
    });
  });

  describe('sort', () => {
    refuses({
      '/songs?sort=-titel': 'Did you mean "title"?',
      '/songs?sort=title,': 'no field',
      '/songs?sort=--title': 'Did you mean "title"?',
      '/songs?sort=album': 'album.id',
      '/songs?sort=tags': 'tags.count',
      '/songs?sort=album.songs': 'album.songs.count',
      '/songs?sort=tags.id': 'tags.count',
      '/songs?sort=album.songs.title': 'album.songs.count',
      '/artists?sort=albums.songs.count': 'many values',
    });
  });

  describe('page', () => {
    refuses({
      '/songs?page=2': 'page[number]',
      '/songs?page[numbr]=2': 'Did you mean "number"?',
      '/songs?page[number]=0': 'from 1',
      '/songs?page[offset]=-1': 'from 0',
      '/songs?page[offset]=999999999999999999999': 'digits',
      '/songs?page[size]=0': 'from 1',
      '/songs?page[size]=1.5': 'integer',
      '/songs?page[size]=1e1': 'integer',
      '/songs?page[size]=': 'integer',
      '/songs?page[size]=1&page[size]=2': 'once',
      '/songs?page[size][]=1': 'once',
      '/songs?page[size]=1&page[limit]=1': 'not both',
      '/songs?page[number]=1&page[offset]=1': 'page[number]',
      '/songs?page[offset]=1&page[after]=': 'page[offset]',
      '/songs?page[total]=no': 'true or false',
    });
  });

  describe('include', () => {
    refuses({
      '/songs?include=albums': 'Did you mean "album"?',
      '/songs?include=album.artst': 'Did you mean "artist"?',
      '/songs?include=title': 'is an attribute',
      '/songs?include=album,': 'no relationship',
      '/albums/1/relationships/songs?include=artist': 'start with "songs"',
      '/albums/1/relationships/songs?include=tags': 'start with "songs"',
      '/albums/1/relationships/songs?include=songs&page[songs][size]=1': 'primary data',
      '/albums?page[songs][size]=1': 'include',
      '/albums?include=songs&page[song][size]=1': 'Did you mean "songs"?',
      '/albums?include=artist&page[artist][size]=1': 'to-many',
      '/albums?include=songs&page[songs][number]=2': 'page[songs][size]',
      '/albums?include=songs&page[songs][size]=0': 'from 1',
      '/albums?include=songs&page[songs][size]=1001': '1000',
      '/albums?include=songs&includeSort=title': 'includeSort[',
      '/albums?include=songs&includeSort[songs]=name': 'no field',
      '/albums?include=songs&includeFilter[songs]=1': 'Name a field',
      '/albums?include=songs&includeFilter[songs][plays]=x': 'an integer',
    });
  });

  describe('limits', () => {
    const path = (depth: number) =>
      upTo(depth)
        .map((at) => (at % 2 ? 'album' : 'songs'))
        .join('.');
    const alternatives = (count: number, key: string) =>
      upTo(count)
        .map((at) => `filter[or][${at}][${key}]=${at}`)
        .join('&');

    it('takes paths and groups five deep, and no deeper', async () => {
      const queries = (depth: number) => [
        `include=${path(depth)}`,
        `filter[${path(depth)}]=1`,
        `filter[${path(depth)}.title]=x`,
        `filter${'[not]'.repeat(depth)}[plays]=1`,
        `filter${'[or][0]'.repeat(depth)}[plays]=1`,
      ];
      for (const query of queries(5)) expectStatus(await api.get(`/songs?${query}`), 200);
      for (const query of queries(6)) {
        await refusal(api, `/songs?${query}`, query.split('=')[0], 'limit-exceeded');
      }
    });

    it('takes 100 terms of all kinds together, and no more', async () => {
      const url = `/songs?include=album&sort=title&${alternatives(98, 'plays')}`;
      expect(await numbersAt(api, url)).to.have.members([1, 2, 3]);
      await refusal(api, `${url}&sort=plays`, 'sort', 'limit-exceeded');
    });

    it('counts a path once for each relationship that it crosses', async () => {
      const key = `${path(5)}.title`;
      expectStatus(await api.get(`/songs?${alternatives(20, key)}`), 200);
      const url = `/songs?${alternatives(21, key)}`;
      await refusal(api, url, `filter[or][21][${key}]`, 'limit-exceeded');
    });

    it("answers the largest queries that it takes, which could swamp a database's planner", () => {
      const knex = db.adopt(connect(db.url, { statementTimeout: 20_000 }));
      const all = (count: number, key: string, from: number) =>
        upTo(count)
          .map((at) => `filter[and][${at}]${key}=${at + from}`)
          .join('&');
      return withApi(db, { knex, resources: shelf }, async (api) => {
        const deep = all(25, '[tags.songs.tags.songs.plays][lt]', 3);
        expect(await numbersAt(api, `/songs?${deep}`)).to.eql([1, 2, 4]);
        expect(await numbersAt(api, `/albums?${all(100, '[songs.plays][lt]', 3)}`)).to.eql([1, 3]);
        expect(await numbersAt(api, `/tags?${all(100, '[songs][ne]', 0)}`)).to.eql([]);
      });
    });

    it('are options', () =>
      withApi(db, { resources: shelf, limits: { depth: 1, terms: 2 } }, async (api) => {
        expectStatus(await api.get('/songs?include=album&sort=album.title'), 200);
        await refusal(api, '/songs?sort=album.artist.name', 'sort', 'limit-exceeded');
        await refusal(api, '/songs?sort=title,plays,live', 'sort', 'limit-exceeded');
      }));
  });

  it("lets the application's own parameters through, into links too", () =>
    withApi(db, { resources: shelf, parameters: ['apiKey'] }, async (api) => {
      const url = '/songs?apiKey=a&apiKey[x]=b&page[size]=4';
      expect(await walk(api, url)).to.have.length(2);
      expect((await api.get(url)).body.links.next).to.include('apiKey=a&apiKey%5Bx%5D=b');
      expect(await refusal(api, '/songs?apikey=a', 'apikey')).to.include('"apiKey"');
    }));

  it('sends client text to the database only as bound values', async () => {
    const text = encodeURIComponent(`needle' "\`?\\; -- $1 :x`);
    const operators = ['eq', 'ne', 'gt', 'contains', 'startsWith', 'endsWith'];
    const urls = [
      ...operators.map((operator) => `/songs?filter[title][${operator}]=${text}`),
      `/songs?filter[album.title][in]=${text},x`,
      `/songs?filter[tags]=${text},x`,
      `/albums?include=songs&includeFilter[songs][title]=${text}`,
    ];
    const statements = await api.statements(async () => {
      for (const url of urls) expectStatus(await api.get(url), 200);
    });
    expect(statements).to.have.length.above(urls.length);
    expect(statements.join()).not.to.include('needle');
  });

  it('answers any jumble of the right words with 200, or with a 400 that names a parameter', async () => {
    const words =
      'title plays released album songs tags id count and or not eq in gt null exists contains size after 0'.split(
        ' ',
      );
    const word = fc.constantFrom(...words, '', 'album.songs', 'tags.count', 'toString');
    const families = [
      'filter',
      'filter',
      'filter',
      'sort',
      'page',
      'include',
      'includeFilter',
      'includeSort',
      'fields',
    ];
    const name = fc
      .tuple(fc.constantFrom(...families), fc.array(word, { maxLength: 3 }))
      .map(([family, keys]) => family + keys.map((key) => `[${key}]`).join(''));
    const value = fc.oneof(word, fc.constantFrom('1', 'true', '1,2', '-title', '2021-01-02'));
    const property = fc.asyncProperty(name, value, async (name, value) => {
      const reply = await api.get(`/songs?include=tags&${name}=${value}`);
      if (reply.status === 200) return;
      expect(expectStatus(reply, 400).errors[0].source).to.eql({ parameter: name });
    });
    await fc.assert(property, { seed: 3, numRuns: 300 });
  });
});

describe('filter values at the edge of their type', () => {
  class Sample extends Model {
    static tableName = 'samples';
  }

  const db = useDatabase(async (knex) => {
    await knex.schema.createTable('samples', (table) => {
      table.increments('id');
      table.smallint('small');
      table.bigInteger('big');
      table.decimal('exact', 6, 2);
      table.specificType('single', 'float(24)');
      table.string('code', 2);
      table.date('day');
      table.datetime('instant');
      table.enu('size', ['small', 'large'], { useNative: true, enumName: 'size' });
      table.json('extra');
    });
    const row = { small: 1, big: '9223372036854775807', exact: 1.25, single: 0.1, code: 'ab' };
    const times = { day: '2021-01-02', instant: '2021-01-02 12:00:00' };
    await knex('samples').insert({ ...row, ...times, size: 'small', extra: '{}' });
  });
  const api = useApi(db, { resources: [Sample] });

  const matches = {
    'filter[small][lt]=99999999999': true,
    'filter[small]=1,99999999999': true,
    'filter[big]=9223372036854775807': true,
    'filter[big]=9223372036854775806': false,
    'filter[exact][lt]=1.251': true,
    'filter[exact]=1.251': false,
    'filter[exact][lt]=1e30': true,
    'filter[single]=0.1': true,
    'filter[code]=abc': false,
    'filter[code][in]=abc,abd': false,
    'filter[code]=😀': false,
    'filter[day][gt]=0001-01-01': true,
    'filter[instant][lt]=9999-12-31T23:59:59Z': true,
    'filter[size][gt]=large': true,
    'filter[size][contains]=MAL': true,
    'filter[extra][null]=false': true,
  };
  for (const [query, isMatch] of Object.entries(matches)) {
    it(`${query} is ${isMatch}`, async () => {
      expect(await numbersAt(api, `/samples?${query}`)).to.eql(isMatch ? [1] : []);
    });
  }

  // A database that cannot compare with such a value may have it refused, but never misread.
  const extremes = [
    'filter[big][lt]=9223372036854775808',
    'filter[big][ne]=18446744073709551615',
    'filter[big][lt]=1e30',
    'filter[exact][lt]=1e999',
    'filter[single][lt]=1e300',
    'filter[single][gt]=1e-300',
    'filter[day][gt]=0000-01-01',
    'filter[instant][gt]=0000-01-01T00:00:00Z',
  ];
  for (const query of extremes) {
    it(`${query} matches or is refused`, async () => {
      const reply = await api.get(`/samples?${query}`);
      if (reply.status !== 400) expect(expectStatus(reply, 200).data).to.have.length(1);
      else expect(reply.body.errors[0].source.parameter).to.equal(query.split('=')[0]);
    });
  }

  it('names the labels of an enum, and neither compares nor sorts JSON', async () => {
    expect(await refusal(api, '/samples?filter[size]=tiny', 'filter[size]')).to.include('large');
    await refusal(api, '/samples?filter[extra]={}', 'filter[extra]');
    await refusal(api, '/samples?sort=extra', 'sort');
  });
});
