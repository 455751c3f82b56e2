import { at } from '../document/read.js';
import { expectGone } from '../steps/writing.js';
import { type InCollection, perCollection, type Section } from '../trials.js';
import { expect, expectStatus, skip, succeeded } from '../verdict.js';

async function createAndDelete({ client, sandbox, collection }: InCollection) {
  const own = await sandbox.create(collection);
  const exchange = await client.send('DELETE', own.url);
  if (!succeeded(exchange) || exchange.status === 202)
    skip(`a DELETE was answered ${exchange.status}`);
  return { own, exchange };
}

export const deleting: Section = {
  title: 'Deleting resources',
  checks: [
    {
      id: 'delete-204-status',
      anchor: 'crud-deleting-responses',
      rule: 'A deletion answers 204, or 200 with a document that has no primary data, and the resource is gone.',
      trials: perCollection(async (subject) => {
        const { own, exchange } = await createAndDelete(subject);
        await expectGone(subject, own, expectStatus(exchange, 200, 204));
        const isBare = exchange.text !== '' && at(exchange.json, 'data') == null;
        expect(
          exchange.status === 204 || isBare,
          exchange,
          '204, or a document without primary data',
        );
      }),
    },
    {
      id: 'delete-404-status',
      level: 'SHOULD',
      anchor: 'crud-deleting-responses-404',
      rule: 'Deleting a resource that does not exist gets a 404.',
      trials: perCollection(async (subject) => {
        const { own } = await createAndDelete(subject);
        // Not the deleted one again: some databases hand a freed id to the next row.
        const { url } = await subject.sandbox.missingLike(own);
        expectStatus(await subject.client.send('DELETE', url), 404);
      }),
    },
  ],
};
