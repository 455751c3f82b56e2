import {
  at,
  errorsOf,
  type Identifier,
  identifierOf,
  type Json,
  keyOf,
  resourcesOf,
} from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import type { Own } from '../sandbox/inventory.js';
import { isStoredAs } from '../sandbox/stored.js';
import { linkageFor, Relationship } from '../steps/linking.js';
import {
  needExtension,
  needPerformed,
  resultsOf,
  sendAdditions,
  sendOperations,
} from '../steps/operations.js';
import { editOf, expectAttributes, expectGone, expectNoStrays } from '../steps/writing.js';
import {
  type Check,
  type InCollection,
  type InRelation,
  perCollection,
  perToMany,
  perToOne,
  type Section,
} from '../trials.js';
import { expect, expectStatus, skip, succeeded } from '../verdict.js';

const page = 'https://jsonapi.org/ext/atomic/';

function ifOffered<Subject extends InCollection>(body: (subject: Subject) => Promise<void>) {
  return async (subject: Subject) => {
    await needExtension(subject);
    await body(subject);
  };
}

const update = (own: Own, attributes: Json) => ({
  op: 'update',
  data: { ...identifierOf(own), attributes },
});
const remove = (resource: Identifier) => ({ op: 'remove', ref: identifierOf(resource) });

function expectNoData(exchange: Exchange): void {
  expectStatus(exchange, 200, 204);
  const isEmpty = resultsOf(exchange).every((result) => at(result, 'data') === undefined);
  expect(isEmpty, exchange, 'a result without data');
}

/** Each step is an operation's code, its members, and the members that there are afterwards. */
async function relink(
  subject: InRelation,
  relationship: Relationship,
  steps: [string, Own[], Own[]][],
) {
  const ref = { ...identifierOf(relationship.owner), relationship: subject.relation.name };
  for (const [index, [op, members, outcome]] of steps.entries()) {
    const exchange = await sendOperations(subject, [
      { op, ref, data: linkageFor(subject, members) },
    ]);
    // A required link cannot be undone, which takes nothing from the steps before.
    if (index > 0 && [403, 409, 422].includes(exchange.status)) return;
    expectNoData(needPerformed(exchange));
    await relationship.expectMembers(exchange, outcome);
  }
}

async function sendMalformed(subject: InCollection, op: string) {
  const own = await subject.sandbox.create(subject.collection);
  return sendOperations(subject, [update(own, own.settable), { op }]);
}

const checks: Check[] = [
  {
    id: 'atomic-document',
    anchor: `${page}#document-structure`,
    rule: 'Results are an array of objects, with no data, included or errors beside them.',
  },
  {
    id: 'atomic-results',
    anchor: `${page}#processing`,
    rule: 'Additions answer 200 with one result each, in their order, holding the resource that is stored.',
    trials: perCollection(
      ifOffered(async (subject) => {
        const { sandbox, collection } = subject;
        const drafts = [await sandbox.draft(collection), await sandbox.draft(collection)];
        const { exchange, created } = await sendAdditions(subject, drafts);
        if (needPerformed(exchange).status !== 204 || !drafts[0]?.id) {
          expectStatus(exchange, 200);
          expect(resultsOf(exchange).length === drafts.length, exchange, 'two results');
        }
        for (const [index, own] of created.entries()) {
          const sent = Object.values(drafts[index]?.attributes ?? {}).filter((each) =>
            sandbox.marker.isIn(each),
          );
          const stored = Object.values(own?.attributes ?? {}).filter((each) =>
            sandbox.marker.isIn(each),
          );
          const isItsOwn =
            stored.length === 0 ||
            stored.some((value) => sent.some((each) => isStoredAs(value, each)));
          expect(
            own && isItsOwn,
            exchange,
            `the resource of operation ${index} in result ${index}`,
          );
        }
      }),
    ),
  },
  {
    id: 'atomic-order',
    anchor: `${page}#processing`,
    rule: 'Operations are performed in the order in which they are listed.',
    trials: perCollection(
      ifOffered(async (subject) => {
        const own = await subject.sandbox.create(subject.collection);
        const [first, last] = [editOf(subject, own), editOf(subject, own)];
        const exchange = await sendOperations(subject, [update(own, first), update(own, last)]);
        await expectAttributes(subject, own, needPerformed(exchange), last);
      }),
    ),
  },
  {
    id: 'atomic-all-or-nothing',
    anchor: `${page}#processing`,
    rule: 'If one operation fails, the request fails and those before it are undone.',
    trials: perCollection(
      ifOffered(async (subject) => {
        const { sandbox, collection } = subject;
        const own = await sandbox.create(collection);
        const missing = await sandbox.missingLike(own);
        const failing = { op: 'update', data: identifierOf(missing) };
        const others = [update(own, editOf(subject, own)), failing];
        const { exchange } = await sendAdditions(
          subject,
          [await sandbox.draft(collection)],
          others,
        );
        if (succeeded(exchange))
          await sandbox.inventory.claim(collection, missing, undefined, missing.url);
        expect(!succeeded(exchange), exchange, 'an error');
        await expectAttributes(subject, own, exchange, own.settable);
        await expectNoStrays(subject, exchange);
      }),
    ),
  },
  {
    id: 'atomic-local-ids',
    anchor: `${page}#operation-objects`,
    rule: 'A lid stands for the resource that an earlier operation added under it.',
    trials: perCollection(
      ifOffered(async (subject) => {
        const { sandbox, collection } = subject;
        const attributes = editOf(subject, await sandbox.create(collection));
        const draft = await sandbox.draft(collection);
        if (draft.id) skip('new resources have ids, and need no lid');
        const local = { type: draft.type, lid: 'new' };
        const edit = { op: 'update', ref: local, data: { ...local, attributes } };
        const { exchange, created } = await sendAdditions(
          subject,
          [{ ...draft, ...local }],
          [edit],
        );
        needPerformed(exchange);
        await expectAttributes(
          subject,
          created[0] ?? skip('the new resource was not found'),
          exchange,
          attributes,
        );
      }),
    ),
  },
  {
    id: 'atomic-update',
    anchor: `${page}#specific-operations`,
    rule: 'An update operation is stored, and any data in its result is that resource.',
    trials: perCollection(
      ifOffered(async (subject) => {
        const own = await subject.sandbox.create(subject.collection);
        const attributes = editOf(subject, own);
        const exchange = needPerformed(await sendOperations(subject, [update(own, attributes)]));
        await expectAttributes(subject, own, expectStatus(exchange, 200, 204), attributes);
        const answered = resourcesOf(at(resultsOf(exchange)[0], 'data'));
        expect(
          answered.every((each) => keyOf(each) === keyOf(own)),
          exchange,
          `${keyOf(own)} or no data`,
        );
      }),
    ),
  },
  {
    id: 'atomic-remove',
    anchor: `${page}#specific-operations`,
    rule: 'A remove operation deletes the resource, and its result has no data.',
    trials: perCollection(
      ifOffered(async (subject) => {
        const own = await subject.sandbox.create(subject.collection);
        const exchange = needPerformed(await sendOperations(subject, [remove(own)]));
        await expectGone(subject, own, exchange);
        expectNoData(exchange);
      }),
    ),
  },
  {
    id: 'atomic-to-one',
    anchor: `${page}#specific-operations`,
    rule: 'An update operation sets or clears a to-one relationship, and its result has no data.',
    trials: perToOne(
      ifOffered(async (subject) => {
        const relationship = await Relationship.create(subject);
        const member = await relationship.target();
        await relink(subject, relationship, [
          ['update', [member], [member]],
          ['update', [], []],
        ]);
      }),
    ),
  },
  {
    id: 'atomic-to-many',
    anchor: `${page}#specific-operations`,
    rule: 'Operations add, remove and replace the members of a to-many relationship, and their results have no data.',
    trials: perToMany(
      ifOffered(async (subject) => {
        const relationship = await Relationship.create(subject);
        const [a, b, c] = [
          await relationship.target(),
          await relationship.target(),
          await relationship.target(),
        ];
        await relink(subject, relationship, [
          ['add', [a], [a]],
          ['add', [b], [a, b]],
          ['remove', [a], [b]],
          ['update', [c], [c]],
        ]);
      }),
    ),
  },
  {
    id: 'atomic-malformed',
    anchor: `${page}#processing-errors`,
    rule: 'An operation with an unknown code, or without its target, gets a 400.',
    trials: perCollection(
      ifOffered(async (subject) => {
        for (const op of ['noSuchCode', 'update'])
          expectStatus(await sendMalformed(subject, op), 400);
      }),
    ),
  },
  {
    id: 'atomic-error-pointer',
    level: 'SHOULD',
    anchor: `${page}#processing-errors`,
    rule: 'An error points into the operation that caused it.',
    trials: perCollection(
      ifOffered(async (subject) => {
        const exchange = await sendMalformed(subject, 'noSuchCode');
        if (exchange.status !== 400) skip(`a malformed operation was answered ${exchange.status}`);
        const pointers = errorsOf(exchange).map((error) => String(at(error, 'source', 'pointer')));
        const pointsThere = pointers.some((pointer) =>
          /^\/atomic:operations\/1(\/|$)/.test(pointer),
        );
        expect(pointsThere, exchange, 'a pointer to /atomic:operations/1');
      }),
    ),
  },
];

export const atomic: Section = {
  title: 'Atomic Operations extension',
  checks: checks.map((check) => ({ ...check, version: '1.1' })),
};
