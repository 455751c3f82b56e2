import { primaryOf } from '../document/read.js';
import { withQuery } from '../http/urls.js';
import { canTellOrder, expectOrder, perSortKey, valuesOf } from '../steps/ordering.js';
import { type InCollection, perCollection, type Section } from '../trials.js';
import { expectStatus, needSupport, show, skip } from '../verdict.js';

const anchor = 'fetching-sorting';

async function sortBy({ client, collection }: InCollection, sort: string) {
  return needSupport(await client.get(withQuery(collection.url, { sort })), 'the sort');
}

const inDirection = (sign: '' | '-') =>
  perCollection((subject) =>
    perSortKey(subject.collection, async (name) => {
      const exchange = await sortBy(subject, sign + name);
      const values = valuesOf(primaryOf(exchange), name);
      if (!canTellOrder(values)) skip('the order of the first page cannot be told');
      expectOrder(exchange, values, sign + name);
    }),
  );

/** An attribute in which existing resources tie, so that a second sort field has work to do. */
function tyingKey({ collection: { samples } }: InCollection, other: string): string {
  const ties = (name: string) => {
    const values = valuesOf(samples, name).filter(
      (value) => value != null && typeof value !== 'object',
    );
    return name !== other && new Set(values).size < values.length;
  };
  return Object.keys(samples[0]?.attributes ?? {}).find(ties) ?? skip('no attribute has ties');
}

export const sorting: Section = {
  title: 'Sorting',
  checks: [
    {
      id: 'sorting-specified-order',
      anchor,
      rule: 'Unless it answers 400, the server sorts by the field, ascending.',
      trials: inDirection(''),
    },
    {
      id: 'sorting-order',
      anchor,
      rule: 'A minus before the field makes the order descending.',
      trials: inDirection('-'),
    },
    {
      id: 'sorting-multiple-fields-order',
      level: 'SHOULD',
      anchor,
      rule: 'A later sort field orders only the resources that tie in the earlier ones.',
      trials: perCollection((subject) =>
        perSortKey(subject.collection, async (second) => {
          const first = tyingKey(subject, second);
          const exchange = await sortBy(subject, `${first},-${second}`);
          const resources = primaryOf(exchange);
          const leading = valuesOf(resources, first);
          if (leading.every((value) => typeof value !== 'string')) {
            expectOrder(
              exchange,
              leading.map((value) => (typeof value === 'boolean' ? Number(value) : value)),
              first,
            );
          }
          const groups = [...new Set(leading.map(show))].map((value) =>
            valuesOf(
              resources.filter(({ attributes }) => show(attributes[first]) === value),
              second,
            ),
          );
          if (!groups.some(canTellOrder)) skip('the first page has no ties');
          for (const group of groups) expectOrder(exchange, group, `-${second}`);
        }),
      ),
    },
    {
      id: 'sorting-not-supported',
      anchor,
      rule: 'A sort that the server cannot carry out gets a 400.',
      trials: perCollection(async ({ client, collection }) => {
        expectStatus(await client.get(withQuery(collection.url, { sort: 'noSuchField' })), 400);
      }),
    },
  ],
};
