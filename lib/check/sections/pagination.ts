import { at, holdsOnlyIdentifiers, keyOf, linkOf, primaryOf } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { withQuery } from '../http/urls.js';
import { canTellOrder, expectOrder, perSortKey, valuesOf } from '../steps/ordering.js';
import { urlOf } from '../steps/reading.js';
import {
  type InCollection,
  type InExample,
  perCollection,
  perExample,
  type Section,
} from '../trials.js';
import { expect, expectStatus, needSupport, show, skip } from '../verdict.js';

const anchor = 'fetching-pagination';

/** No strategy is prescribed. These are the common ways to ask for small pages. */
const pageSizes: Record<string, string>[] = [{}, { 'page[size]': '2' }, { 'page[limit]': '2' }];

const link = (page: Exchange, name: string) => linkOf(page.json, name, page.url);
const contentOf = (page: Exchange) => show(primaryOf(page).map(keyOf));

/** The first page of several. */
async function firstPage({ client, collection }: InCollection, query = {}): Promise<Exchange> {
  for (const size of pageSizes) {
    const page = await client.get(withQuery(collection.url, { ...query, ...size }));
    if (page.status === 200 && link(page, 'next') && primaryOf(page).length > 0) return page;
  }
  return skip('no page has a next link');
}

async function turn({ client }: InCollection, page: Exchange, name: string) {
  const url = link(page, name);
  return url === undefined ? undefined : expectStatus(await client.get(url), 200);
}

/** A pagination link in a relationship object, which some servers give only if asked for a page. */
async function relationshipPage(subject: InExample): Promise<string> {
  const { name } = subject.relation;
  const url = await urlOf(subject, subject.example.owner);
  for (const size of [{}, { [`page[${name}][size]`]: '1' }]) {
    const { json } = await subject.client.get(withQuery(url, { include: name, ...size }));
    const relationship = at(json, 'data', 'relationships', name);
    const found = linkOf(relationship, 'next', url) ?? linkOf(relationship, 'first', url);
    if (found) return found;
  }
  return skip('the relationship has no pagination links');
}

/** A link past the end may lead to an empty page: cursors cannot always know beforehand. */
async function expectNothingBeyond(subject: InCollection, page: Exchange, name: string) {
  const url = link(page, name);
  if (url === undefined) return;
  const beyond = await subject.client.get(url);
  const received = `${url}, which gives ${beyond.status} ${contentOf(beyond)}`;
  expect(
    beyond.status === 200 && primaryOf(beyond).length === 0,
    page,
    `no ${name} link`,
    received,
  );
}

export const pagination: Section = {
  title: 'Pagination',
  checks: [
    {
      id: 'pagination-links-object',
      anchor,
      rule: 'Pagination links stand only beside a collection.',
    },
    {
      id: 'resource-relationships-pagination',
      version: '1.1',
      anchor: 'document-resource-object-relationships',
      rule: "A relationship's pagination links lead to its linkage, not to the related resources.",
      trials: perExample(
        async (subject) => {
          const exchange = expectStatus(
            await subject.client.get(await relationshipPage(subject)),
            200,
          );
          expect(holdsOnlyIdentifiers(exchange), exchange, 'only identifiers');
        },
        ({ linkage }) => Boolean(linkage?.toMany && linkage.members.length),
      ),
    },
    {
      id: 'pagination-keys',
      anchor,
      rule: 'The links first, prev, next and last lead to the pages that they name.',
      trials: perCollection(async (subject) => {
        const first = await firstPage(subject);
        const second = (await turn(subject, first, 'next'))!;
        expect(
          contentOf(second) !== contentOf(first),
          second,
          'the second page',
          'the first again',
        );
        for (const name of ['prev', 'first']) {
          const back = await turn(subject, second, name);
          if (!back) continue;
          const expected = `${name} to lead back to ${contentOf(first)}`;
          expect(contentOf(back) === contentOf(first), back, expected, contentOf(back));
        }
        const last = await turn(subject, first, 'last');
        if (!last || primaryOf(second).length === 0) return;
        const isLater = primaryOf(last).length > 0 && contentOf(last) !== contentOf(first);
        expect(isLater, last, 'the last page', contentOf(last));
      }),
    },
    {
      id: 'pagination-unavailable-link',
      anchor,
      rule: 'A link to a page that is not there is null or left out.',
      trials: perCollection(async (subject) => {
        const first = await firstPage(subject);
        await expectNothingBeyond(subject, first, 'prev');
        const last = await turn(subject, first, 'last');
        if (last) await expectNothingBeyond(subject, last, 'next');
      }),
    },
    {
      id: 'pagination-order',
      anchor,
      rule: 'The requested order carries on from one page to the next.',
      trials: perCollection((subject) =>
        perSortKey(subject.collection, async (name) => {
          const { client, collection } = subject;
          const sort = `-${name}`;
          needSupport(await client.get(withQuery(collection.url, { sort })), 'the sort');
          const first = await firstPage(subject, { sort });
          const second = (await turn(subject, first, 'next'))!;
          const values = valuesOf([...primaryOf(first).slice(-100), ...primaryOf(second)], name);
          if (!canTellOrder(values)) skip('the order of the first pages cannot be told');
          expectOrder(second, values, sort);
        }),
      ),
    },
    {
      id: 'pagination-page-parameter',
      level: 'SHOULD',
      anchor,
      rule: 'Pages are chosen by parameters of the page family.',
      trials: perCollection(async (subject) => {
        const page = await firstPage(subject);
        const next = link(page, 'next')!;
        const names = [...new URL(next).searchParams.keys()];
        expect(
          names.some((name) => /^page(\[|$)/.test(name)),
          page,
          'page[…] in the next link',
          next,
        );
      }),
    },
  ],
};
