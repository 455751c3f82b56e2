import { fieldsOf, keyOf, primaryOf } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { withQuery, withRawQuery } from '../http/urls.js';
import { sampleOf, urlOf } from '../steps/reading.js';
import { type InCollection, perCollection, type Section } from '../trials.js';
import { expect, expectStatus, needSupport, show, skip } from '../verdict.js';

type Spelling = (type: string, field: string) => string;

const withBareBrackets: Spelling = (type, field) =>
  `fields[${encodeURIComponent(type)}]=${encodeURIComponent(field)}`;

const percentEncode = (text: string) => Buffer.from(text).toString('hex').replace(/../g, '%$&');

/** Asks for one fieldset as the specification spells it, and then in another spelling. */
async function askTwice(subject: InCollection, spelling: Spelling): Promise<[Exchange, Exchange]> {
  const { client, collection } = subject;
  const field = fieldsOf(sampleOf(collection))[0] ?? skip('there are no fields');
  const url = await urlOf(subject);
  const usual = await client.get(withQuery(url, { [`fields[${collection.type}]`]: field }));
  const other = await client.get(withRawQuery(url, spelling(collection.type, field)));
  // If only the other spelling works, the two are not treated alike.
  return [other.status === 200 ? usual : needSupport(usual, 'fieldsets'), other];
}

function expectAlike(usual: Exchange, other: Exchange): void {
  const outline = (exchange: Exchange) =>
    `${exchange.status} ${show(primaryOf(exchange).map((each) => [keyOf(each), ...fieldsOf(each)]))}`;
  expect(
    outline(usual) === outline(other),
    other,
    `${outline(usual)}, as for ${usual.url}`,
    outline(other),
  );
}

export const parameters: Section = {
  title: 'Query parameters',
  checks: [
    {
      id: 'query-parameters-bad-request',
      anchor: 'query-parameters',
      rule: 'An unknown parameter gets a 400 if its name is reserved (all a-z) or is not a legal name.',
      trials: perCollection(async ({ client, collection }) => {
        for (const name of ['nosuchparameter', '_noSuchParameter']) {
          expectStatus(await client.get(withQuery(collection.url, { [name]: '1' })), 400);
        }
      }),
    },
    {
      id: 'query-parameters-parsing',
      version: '1.1',
      anchor: 'appendix-query-details-parsing',
      rule: 'Names and values are percent-decoded before they are read.',
      trials: perCollection(async (subject) => {
        const encoded: Spelling = (type, field) =>
          `${percentEncode(`fields[${type}]`)}=${percentEncode(field)}`;
        expectAlike(...(await askTwice(subject, encoded)));
      }),
    },
    {
      id: 'query-parameters-brackets-accepted',
      level: 'SHOULD',
      version: '1.1',
      anchor: 'appendix-query-details-square-brackets',
      rule: 'Square brackets in a name are accepted without percent-encoding.',
      trials: perCollection(async (subject) => {
        const [, bare] = await askTwice(subject, withBareBrackets);
        expectStatus(bare, 200);
      }),
    },
    {
      id: 'query-parameters-brackets-equivalent',
      version: '1.1',
      anchor: 'appendix-query-details-square-brackets',
      rule: 'Square brackets that are accepted mean the same, encoded or not.',
      trials: perCollection(async (subject) => {
        const [usual, bare] = await askTwice(subject, withBareBrackets);
        if (bare.status !== 200) skip('bare brackets are not accepted');
        expectAlike(usual, bare);
      }),
    },
  ],
};
