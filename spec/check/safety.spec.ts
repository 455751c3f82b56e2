import { expect } from 'chai';
import { check } from '../../lib/check/index.js';
import { onlyOn, useDemo } from '../support/index.js';
import {
  answer,
  chain,
  collection,
  editDocument,
  editRelationships,
  editResources,
  editResponse,
  member,
  on,
  refuse,
  when,
} from './support/behaviours.js';
import { listen, useProxy } from './support/proxy.js';
import {
  complaints,
  contentsOf,
  demoTables,
  failureOf,
  resultIn,
  runChecks,
} from './support/run.js';

describe('the care that the suite takes', () => {
  onlyOn('sqlite');
  const api = useDemo({ reseed: true });
  const proxy = useProxy(api);
  const options = { write: true, resources: ['/articles', '/tags'] };
  const methods = () => [...new Set(proxy.requests.map(({ method }) => method))];

  let before: string[][];
  beforeEach(async () => (before = await contentsOf(api.db.knex, demoTables)));
  const expectDataUnchanged = async () =>
    expect(await contentsOf(api.db.knex, demoTables)).to.deep.equal(before);

  it('only reads unless it may write, and says so', async () => {
    const report = await check(proxy.url, { resources: options.resources });
    expect(methods()).to.have.members(['GET', 'HEAD']);
    expect(complaints(report)).to.equal('');
    expect(resultIn(report, 'delete-to-many').status).to.equal('skipped');
    expect(resultIn(report, 'delete-to-many').skipped[0]).to.contain('--write');
  });

  describe('about other origins', () => {
    let other: Awaited<ReturnType<typeof listen>>;
    let visits: number;
    beforeEach(async () => {
      visits = 0;
      other = await listen((_, response) => response.end(String(++visits)));
    });
    afterEach(() => {
      other.close();
      expect(visits).to.equal(0);
    });

    it('follows no link there', async () => {
      proxy.behaviour = editResponse((response) =>
        Object.assign(
          response,
          JSON.parse(JSON.stringify(response).replaceAll(proxy.url, other.url)),
        ),
      );
      const ids = [
        'fetch-relationships',
        'pagination-keys',
        'create-responses-201-location',
        'post-to-many-add',
      ];
      const { results } = await runChecks(ids, proxy.url, options);
      expect(results.map(({ status }) => status)).to.deep.equal(ids.map(() => 'skipped'));
      expect(results[0].skipped[0]).to.contain('another origin');
      await expectDataUnchanged();
    });

    it('follows no redirect there', async () => {
      proxy.behaviour = on('GET', member, ({ path }) => ({
        status: 307,
        headers: { location: other.url + path },
      }));
      const { results } = await runChecks(['resource-link-response'], proxy.url, options);
      expect(results[0].skipped[0]).to.contain('another origin');
    });

    it('refuses a collection there', async () => {
      const error = await failureOf(check(proxy.url, { resources: [`${other.url}/tags`] }));
      expect(error.message).to.contain(`is not on ${proxy.url}`);
    });
  });

  it('follows redirects within the origin, but not for ever', async () => {
    const redirect = (location: string) => ({ status: 302, headers: { location } });
    proxy.behaviour = when(
      ({ path }) => path === '/old',
      () => redirect('/'),
    );
    expect((await runChecks([], `${proxy.url}/old`)).collections).to.have.length(7);
    proxy.behaviour = ({ path }) => redirect(path);
    expect((await failureOf(check(proxy.url))).message).to.contain('without end');
  });

  describe('about resources that are not its own', () => {
    const ids = [
      'update-resource-attributes',
      'patch-to-many-complete-replace',
      'delete-204-status',
    ];

    it('leaves one alone that a creation answers with', async () => {
      // The last article is beyond the first page, so discovery has not seen it.
      proxy.behaviour = on('POST', collection, async (_, forward) => ({
        ...(await forward({ method: 'GET', path: '/articles/30', body: undefined })),
        status: 201,
      }));
      await runChecks(ids, proxy.url, { write: true, resources: ['/articles'] });
      expect(methods()).to.have.members(['GET', 'POST']);
    });

    it('leaves one alone that a 200 answers with, if nothing marks it as new', async () => {
      proxy.behaviour = on('POST', collection, (_, forward) =>
        forward({ method: 'GET', path: '/articles/30', body: undefined }),
      );
      const values = { articles: { attributes: { title: 'Unmarked' } } };
      await runChecks(ids, proxy.url, { write: true, resources: ['/articles'], values });
      expect(methods()).to.have.members(['GET', 'POST']);
    });

    it('leaves one alone that the links of its own lead to', async () => {
      const misdirect = (links: any) => (links.self = links.self.replace(/\/\d+(?=$|\/)/, '/1'));
      proxy.behaviour = chain(
        editResources(({ links }) => misdirect(links)),
        editRelationships(({ links }) => misdirect(links)),
      );
      await runChecks(ids, proxy.url, options);
      expect(methods()).to.include('DELETE');
      await expectDataUnchanged();
    });

    it('does not follow the redirect of a write', async () => {
      proxy.behaviour = on('PATCH', member, () => ({
        status: 307,
        headers: { location: '/tags/1' },
      }));
      const { results } = await runChecks([ids[0]], proxy.url, options);
      expect(results[0].skipped[0]).to.contain('redirected');
      expect(proxy.requests.map(({ path }) => path)).not.to.include('/tags/1');
    });
  });

  describe('about cleaning up', () => {
    const id = 'update-resource-attributes';

    it('does so after a failure', async () => {
      proxy.behaviour = on('PATCH', member, () => refuse(500));
      expect(await runChecks([id], proxy.url, options)).to.deep.include({
        conformant: false,
        leftBehind: [],
      });
      await expectDataUnchanged();
    });

    it('does so after an interruption', async () => {
      const interruption = new AbortController();
      proxy.behaviour = on(
        'POST',
        collection,
        editDocument(() => interruption.abort()),
      );
      const error = await failureOf(
        runChecks([id], proxy.url, { ...options, signal: interruption.signal }),
      );
      expect(error).to.deep.include({ message: 'The run was interrupted.', leftBehind: [] });
      await expectDataUnchanged();
    });

    it('finds what was created by a request that was refused or dropped', async () => {
      for (const outcome of [() => refuse(500), () => Promise.reject(new Error('dropped'))]) {
        proxy.behaviour = on('POST', collection, (_, forward) => forward().then(outcome));
        expect((await runChecks([id], proxy.url, options)).leftBehind).to.deep.equal([]);
        await expectDataUnchanged();
      }
    });

    it('lists what it cannot delete, and creates no more of it', async () => {
      proxy.behaviour = on('DELETE', member, () => refuse(403));
      const ids = [id, 'update-resource-200-status', 'update-resource-404-status'];
      const { leftBehind } = await runChecks(ids, proxy.url, { write: true, resources: ['/tags'] });
      const rows = await api.db.knex('tags').whereLike('name', 'chk%');
      expect(rows).to.have.length(1);
      expect(leftBehind).to.deep.equal([
        `${proxy.url}/tags/${rows[0].id} (DELETE was answered 403)`,
      ]);
    });

    it('lists what it was not allowed to read back, without blaming the server', async () => {
      proxy.behaviour = on('POST', collection, (_, forward) => {
        proxy.behaviour = () => refuse(429);
        return forward();
      });
      const report = await runChecks(['create-responses-201-status'], proxy.url, options);
      expect(report.results[0].status).to.equal('skipped');
      expect(report.leftBehind).to.deep.equal([
        `perhaps a resource in ${proxy.url}/articles (a POST was answered 201)`,
      ]);
    });

    it('lists what may yet be created', async () => {
      proxy.behaviour = on('POST', collection, () => answer(202));
      const { leftBehind } = await runChecks([id], proxy.url, {
        write: true,
        resources: ['/tags'],
      });
      expect(leftBehind).to.deep.equal([
        `perhaps a resource in ${proxy.url}/tags (a POST was answered 202)`,
      ]);
    });

    it('lists what is left when the server goes away', async () => {
      proxy.behaviour = on('PATCH', member, () => {
        proxy.behaviour = () => Promise.reject(new Error('gone'));
        throw new Error('gone');
      });
      const error = await failureOf(
        runChecks([id], proxy.url, { write: true, resources: ['/tags'] }),
      );
      expect(error.message).to.contain('No answer from');
      const rows = await api.db.knex('tags').whereLike('name', 'chk%');
      expect(error.leftBehind.map((each) => each.split(' ')[0])).to.deep.equal(
        rows.map(({ id }) => `${proxy.url}/tags/${id}`),
      );
      expect(rows).not.to.be.empty;
    });
  });

  it('gives up on a server that does not answer', async () => {
    proxy.behaviour = () => new Promise(() => {});
    expect((await failureOf(check(proxy.url, { timeout: 20 }))).message).to.contain(
      'none in 20 ms',
    );
  });
});
