import { expect } from 'chai';
import type { CheckOptions } from '../../lib/check/index.js';
import { sections } from '../../lib/check/sections/index.js';
import { onlyOn, useDemo } from '../support/index.js';
import {
  answer,
  as10,
  chain,
  collection,
  editDocument,
  editRelationships,
  editResources,
  editResponse,
  insteadOf,
  member,
  on,
  operations,
  refuse,
  relationship,
  when,
  withoutOpenApi,
} from './support/behaviours.js';
import { type Behaviour, useProxy } from './support/proxy.js';
import { complaints, resultIn, runChecks } from './support/run.js';

describe('an answer that the specification allows', function () {
  this.timeout(120_000);
  onlyOn('sqlite');
  const proxy = useProxy(useDemo({ reseed: true }));

  /** Runs the sections whose titles match, and those that judge every response. */
  async function run(titles: RegExp, behaviour: Behaviour, options: CheckOptions = {}) {
    const ids = sections.flatMap(({ title, checks }) =>
      checks.filter(({ trials }) => !trials || titles.test(title)).map(({ id }) => id),
    );
    proxy.behaviour = behaviour;
    const report = await runChecks(ids, proxy.url, {
      write: true,
      resources: ['/articles', '/tags'],
      ...options,
    });
    expect(complaints(report)).to.equal('');
    return Object.assign((id: string) => resultIn(report, id), { report });
  }

  const writing = (behaviour: Behaviour) => when(({ method }) => method !== 'GET', behaviour);
  const atRelationships = (behaviour: Behaviour) =>
    when(({ path }) => relationship.test(path), writing(behaviour));

  it('passes: 204 for an update', async () => {
    const result = await run(
      /^Updating resources/,
      on('PATCH', member, insteadOf(200, answer(204))),
    );
    expect(result('update-resource-200-status').status).to.equal('passed');
  });

  it('passes: 200 with only meta for updates and deletions', async () => {
    const metaOnly = answer(200, { meta: {} });
    const behaviour = writing(chain(insteadOf(204, metaOnly), insteadOf(200, metaOnly)));
    const result = await run(/^(Updating|Deleting)/, behaviour);
    for (const id of [
      'update-resource-200-status',
      'updating-relationship-204-status',
      'delete-204-status',
    ]) {
      expect(result(id).status, id).to.equal('passed');
    }
  });

  it('passes: 200 with the linkage for a relationship', async () => {
    const withLinkage: Behaviour = async (_, forward) => {
      const response = await forward();
      return response.status === 204 ? forward({ method: 'GET', body: undefined }) : response;
    };
    const result = await run(/^Updating relationships/, atRelationships(withLinkage));
    expect(result('updating-relationship-204-status').status).to.equal('passed');
  });

  it("passes: 204 for a creation with the client's id", async () => {
    const values = { readingLists: { id: '{uuid}', attributes: { name: '{unique}' } } };
    const behaviour = on('POST', collection, insteadOf(201, answer(204)));
    const result = await run(/^Creating/, behaviour, { resources: ['/readingLists'], values });
    expect(result('create-responses-201-status').status).to.equal('passed');
  });

  it('passes: 403 for relationship writes, and skips what builds on them', async () => {
    const result = await run(
      /^(Updating relationships|All or)/,
      atRelationships(() => refuse(403)),
    );
    expect(result('post-to-many-add').status).to.equal('passed');
    expect(result('post-to-many-add-again').status).to.equal('skipped');
  });

  it('skips: a write that is accepted for later', async () => {
    const result = await run(
      /^Updating relationships/,
      atRelationships(() => answer(202)),
    );
    expect(result('post-to-many-add').status).to.equal('skipped');
    expect(result('post-to-many-add').skipped.join()).to.contain('202');
  });

  it('skips: every write, if nothing can be created', async () => {
    const result = await run(
      /./,
      when(
        ({ method }) => method === 'POST',
        () => refuse(403),
      ),
    );
    expect(result('delete-to-many').skipped.join()).to.contain(
      'could not be created: a POST was answered 403',
    );
    expect(result('create-responses-201-status').status).to.equal('skipped');
  });

  it('passes: 400 for sort, include and fields, and skips how they would work', async () => {
    const declining = when(
      ({ search }) => /sort|include|fields|%66/.test(search),
      () => refuse(400),
    );
    const result = await run(/^(Sorting|Including|Sparse|Pagination|Query)/, declining);
    expect(result('sorting-not-supported').status).to.equal('passed');
    expect(result('inclusion-bad-request').status).to.equal('passed');
    expect(result('sorting-order').status).to.equal('skipped');
    expect(result('inclusion-unrequested').status).to.equal('skipped');
  });

  it('passes: relative links, in link objects', async () => {
    const relative = (links: Record<string, string>) => {
      for (const [name, url] of Object.entries(links)) {
        if (url) Object.assign(links, { [name]: { href: url.replace(proxy.url, '') } });
      }
    };
    const behaviour = chain(
      editDocument(({ links }) => relative(links ?? {})),
      editResources(({ links }) => relative(links)),
      editRelationships(({ links }) => relative(links)),
    );
    const result = await run(/^(Fetching|Pagination|Creating)/, behaviour);
    for (const id of ['resource-link-response', 'pagination-keys', 'create-responses-201-self']) {
      expect(result(id).status, id).to.equal('passed');
    }
  });

  it('skips: what needs links, if there are none', async () => {
    const behaviour = chain(
      editDocument((document) => delete document.links),
      editResources((resource) => delete resource.links),
      editResources((resource) => delete resource.relationships?.articles),
      editResources(({ relationships = {} }) => {
        for (const name of Object.keys(relationships)) {
          if ('data' in relationships[name]) delete relationships[name].links;
          else delete relationships[name];
        }
      }),
    );
    const result = await run(/^(Fetching|Updating|Deleting)/, behaviour);
    expect(result('fetch-relationships').status).to.equal('skipped');
    expect(result('delete-204-status').status).to.equal('passed');
  });

  it('passes: errors that are not JSON:API documents', async () => {
    const html = {
      status: 404,
      headers: { 'content-type': 'text/html' },
      body: '<h1>Not here</h1>',
    };
    const result = await run(/^Fetching/, insteadOf(404, html));
    expect(result('fetch-responses-404').status).to.equal('passed');
  });

  it('skips: atomic operations, if they are not offered', async () => {
    const result = await run(
      /^Atomic/,
      chain(
        withoutOpenApi,
        on('POST', operations, () => refuse(404)),
      ),
    );
    expect(result('atomic-order').status).to.equal('skipped');
    expect(result('atomic-order').skipped[0]).to.contain('not offered');
  });

  describe('from a 1.0 server', () => {
    const withoutProfiles = chain(
      as10,
      when(
        ({ headers }) => headers.accept.includes('profile'),
        () => refuse(406),
      ),
      editResponse(({ headers, body }) => {
        delete headers.vary;
        if (body?.included?.length === 0) delete body.included;
        for (const error of body?.errors ?? []) delete error.source;
      }),
    );

    it('is judged by 1.0', async () => {
      const { report } = await run(/^(Content|Including|Atomic)/, withoutProfiles);
      expect(report.version).to.equal('1.0');
      expect(report.results.filter(({ link }) => !link.includes('/format/1.0/'))).to.deep.equal([]);
    });

    it('fails if 1.1 is asked for', async () => {
      proxy.behaviour = withoutProfiles;
      const report = await runChecks(['response-unknown-profile'], proxy.url, { version: '1.1' });
      expect(report.conformant).to.equal(false);
    });
  });
});
