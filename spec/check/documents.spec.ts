import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { expect } from 'chai';
import { type Circumstances, Inspection } from '../../lib/check/document/inspection.js';
import { inspectDocument } from '../../lib/check/document/top-level.js';
import { useSharedData } from '../support/shared-data.js';
import { allChecks } from './support/run.js';

/** The MUSTs that a document breaks. */
function broken(document: unknown, circumstances: Circumstances = { version: '1.1' }) {
  const inspection = new Inspection(circumstances);
  inspectDocument(inspection, document);
  return [...inspection.verdicts]
    .filter(
      ([id, verdict]) => verdict !== 'kept' && !allChecks.find((check) => check.id === id)!.level,
    )
    .map(([id]) => id);
}

describe('the document validator', () => {
  describe("on the JSON:API project's examples", () => {
    const folder = useSharedData('jsonapi/schemas-1.0/tests/response');

    function disagreements(version: Circumstances['version']) {
      const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
        file.endsWith('.json'),
      );
      expect(files.length).to.be.above(70);
      return files
        .map((file) => file.replaceAll(sep, '/'))
        .filter((file) => {
          const document = JSON.parse(readFileSync(join(folder, file), 'utf8'));
          return file.startsWith('valid/') !== (broken(document, { version }).length === 0);
        });
    }

    it('agrees with every label under 1.0', () => {
      expect(disagreements('1.0')).to.deep.equal([]);
    });

    it('differs under 1.1 only in allowing a relative link', () => {
      expect(disagreements('1.1')).to.deep.equal(['invalid/links/link_must_be_valid_uri.json']);
    });
  });

  const resource = (members: object, id = '1') => ({ type: 'a', id, ...members });
  const linkedTo = (id: string) => ({ relationships: { next: { data: { type: 'a', id } } } });
  const link = (self: unknown) => ({ meta: {}, links: { self } });

  const versionDifferences: [string, unknown, string[], string[]][] = [
    ['describedby', { meta: {}, links: { describedby: '/d' } }, ['additional-members'], []],
    ['a null self link', link(null), ['top-level-links-members'], []],
    ['a link with a title', link({ href: '/a', title: 'A' }), ['additional-members'], []],
    ['a link without an href', link({ meta: {} }), [], ['top-level-links-members']],
    ['bare brackets in a link', link('/a?page[size]=1'), [], ['top-level-links-members']],
    [
      'an @-member',
      { data: resource({ attributes: { '@id': 1 } }) },
      ['member-name-allowed-characters-only'],
      [],
    ],
    [
      'links in an attribute',
      { data: resource({ attributes: { a: [{ links: 1 }] } }) },
      ['resource-attributes-reserve-members'],
      [],
    ],
    ['an empty error', { errors: [{}] }, [], ['error-object-members']],
    [
      'included resources that link only to each other',
      {
        data: resource({}),
        included: [resource(linkedTo('3'), '2'), resource(linkedTo('2'), '3')],
      },
      [],
      ['compound-documents-full-linkage'],
    ],
  ];
  for (const [name, document, in10, in11] of versionDifferences) {
    it(`judges ${name} by the version`, () => {
      expect(broken(document, { version: '1.0' })).to.deep.equal(in10);
      expect(broken(document)).to.deep.equal(in11);
    });
  }

  it('judges each member of a link object', () => {
    const whole = {
      href: 'http://[::1]:80/a#b',
      rel: 'self',
      describedby: '/d',
      type: 'a/b',
      hreflang: ['en-GB'],
    };
    expect(broken(link(whole))).to.deep.equal([]);
    for (const flaw of [
      { href: '/%zz' },
      { rel: 'a b' },
      { hreflang: 'en_GB' },
      { describedby: 1 },
      { type: 1 },
    ]) {
      expect(broken(link({ ...whole, ...flaw })), JSON.stringify(flaw)).to.deep.equal([
        'top-level-links-members',
      ]);
    }
  });

  it("allows an extension's members only where one is applied", () => {
    expect(broken({ 'version:id': 1 }, { version: '1.1', extended: true })).to.deep.equal([]);
    expect(broken({ 'version:id': 1 })).to.have.members([
      'additional-members',
      'required-top-level',
    ]);
  });

  it('excuses missing linkage under a fieldset', () => {
    const document = { data: resource({}), included: [resource({}, '2')] };
    expect(broken(document, { version: '1.1', sparse: true })).to.deep.equal([]);
  });

  it('lets identifiers in primary data be included, but not resources', () => {
    const included = [resource({ attributes: {} })];
    expect(broken({ data: [resource({})], included })).to.deep.equal([]);
    expect(broken({ data: included, included })).to.deep.equal(['compound-documents-duplicates']);
  });

  it('leaves the keys inside an attribute alone', () => {
    expect(broken({ data: resource({ attributes: { a: { '$any.key': 1 } } }) })).to.deep.equal([]);
  });
});
