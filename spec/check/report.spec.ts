import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { formatReport } from '../../lib/check/index.js';
import { onlyOn, useDemo } from '../support/index.js';
import {
  answer,
  chain,
  collection,
  editResponse,
  insteadOf,
  on,
  when,
} from './support/behaviours.js';
import { useProxy } from './support/proxy.js';
import { runChecks } from './support/run.js';

describe('the report', () => {
  onlyOn('sqlite');
  const proxy = useProxy(useDemo());
  const resources = ['/tags'];
  const unknownSort = (detail: (request: any) => string) =>
    when(
      ({ search }) => search.includes('noSuchField'),
      (request) => answer(500, detail(request)),
    );

  function mixedReport(detail = 'Oops') {
    proxy.behaviour = chain(
      unknownSort(() => detail),
      editResponse(({ headers }) => delete headers.vary),
    );
    const ids = ['response-vary', 'sorting-order', 'sorting-not-supported', 'delete-204-status'];
    return runChecks(ids, proxy.url, { resources });
  }

  it('groups by section, and explains each failure, warning and skip', async () => {
    const report = await mixedReport();
    expect(formatReport(report).replaceAll(proxy.url, 'ORIGIN')).to
      .equal(`ORIGIN/ judged as JSON:API 1.1
Collections: /tags

Content negotiation
  WARN  response-vary (1 of 1 cases)
        Responses list Accept in their Vary header.
        https://jsonapi.org/format/1.1/#content-negotiation-servers
        curl -i 'ORIGIN/tags' -H 'Accept: application/vnd.api+json'
          expected: Vary: Accept
          received: Vary: (none)

Sorting
  pass  sorting-order
  FAIL  sorting-not-supported (1 of 1 cases)
        A sort that the server cannot carry out gets a 400.
        https://jsonapi.org/format/1.1/#fetching-sorting
        curl -i 'ORIGIN/tags?sort=noSuchField' -H 'Accept: application/vnd.api+json'
          expected: status 400
          received: 500 Oops

Deleting resources
  skip  delete-204-status
        it needs --write (tags)

Not conformant: 1 passed, 1 failed, 1 with warnings, 1 skipped (${proxy.requests.length} requests).
`);
  });

  it("keeps a server's text as text, in JUnit and on a terminal", async () => {
    const report = await mixedReport('</failure>&"\x1b[2J\0');
    const xml = formatReport(report, 'junit');
    expect(xml).to.contain('tests="4" failures="1" skipped="1"');
    expect(xml).to.contain('500 &#60;/failure&#62;&#38;&#34;\ufffd[2J\ufffd</failure>');
    expect(formatReport(report)).not.to.contain('\x1b');
    expect(JSON.parse(formatReport(report, 'json'))).to.deep.equal(report);
  });

  it('masks credentials, even those that the server repeats', async () => {
    proxy.behaviour = unknownSort(({ headers }) => `Bad token ${headers.authorization}`);
    const ids = ['sorting-not-supported'];
    const headers = { Authorization: 'Bearer open-sesame' };
    const withToken = formatReport(await runChecks(ids, proxy.url, { resources, headers }));
    expect(withToken).to.contain(`-H 'Authorization: ***'`).and.contain('Bad token Bearer ***');

    const withLogin = await runChecks(ids, proxy.url.replace('//', '//ali:baba%40@'), {
      resources,
    });
    expect(proxy.requests.at(-1)!.headers.authorization).to.equal(`Basic ${btoa('ali:baba@')}`);
    expect(formatReport(withLogin, 'json'))
      .to.contain('Bad token Basic ***')
      .and.not.contain('baba');
  });

  it('quotes a request so that a shell hands it to curl unchanged', async () => {
    proxy.behaviour = on('POST', collection, insteadOf(409, answer(400)));
    const values = { tags: { attributes: { name: `'$(id)" {unique}` } } };
    const report = await runChecks(['create-responses-409-bad-type'], proxy.url, {
      resources,
      values,
      write: true,
    });
    const script = `curl() { printf '%s\\n' "$@"; }; ${report.results[0].problems[0].request}`;
    const words = (await promisify(execFile)('sh', ['-c', script])).stdout.trim().split('\n');
    const sent = proxy.requests.find(({ body }) => body?.data.type === 'noSuchType')!;
    expect(words.slice(0, 4)).to.deep.equal(['-i', '-X', 'POST', `${proxy.url}/tags`]);
    expect(JSON.parse(words.at(-1)!)).to.deep.equal(sent.body);
  });
});
