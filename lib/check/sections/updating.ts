import { isDeepStrictEqual } from 'node:util';
import { identifierOf, keyOf, singleOf } from '../document/read.js';
import { isStoredAs } from '../sandbox/stored.js';
import { Relationship } from '../steps/linking.js';
import {
  afterwards,
  editOf,
  expectAttributes,
  needDone,
  orDeclined,
  patch,
  reread,
  unknownType,
  unsupportedWrite,
} from '../steps/writing.js';
import {
  type InCollection,
  perCollection,
  perRelation,
  perToOne,
  type Section,
} from '../trials.js';
import { expect, expectStatus, show, skip } from '../verdict.js';

async function edit(subject: InCollection) {
  const own = await subject.sandbox.create(subject.collection);
  const attributes = editOf(subject, own);
  return {
    own,
    attributes,
    exchange: needDone(subject, await patch(subject, own, { attributes })),
  };
}

/** A resource of a type that is known to take updates. */
async function updatable(subject: InCollection) {
  const own = await subject.sandbox.create(subject.collection);
  needDone(subject, await patch(subject, own, { attributes: own.settable }));
  return own;
}

export const updating: Section = {
  title: 'Updating resources',
  checks: [
    {
      id: 'update-resource-attributes',
      anchor: 'crud-updating-resource-attributes',
      rule: 'An update that is not refused is stored.',
      trials: perCollection(
        orDeclined(async (subject) => {
          const { own, attributes, exchange } = await edit(subject);
          await expectAttributes(subject, own, exchange, attributes);
        }),
      ),
    },
    {
      id: 'update-resource-200-status',
      anchor: 'crud-updating-responses',
      rule: 'An update answers 200 with the updated resource, which it may leave out (200 or 204) if the server changed nothing else.',
      trials: perCollection(async (subject) => {
        const { own, attributes, exchange } = await edit(subject);
        expectStatus(exchange, 200, 204);
        expect(exchange.status === 204 || exchange.text, exchange, 'a document with a 200');
        const answered = singleOf(exchange);
        const stored = (await reread(subject, own)).attributes;
        if (answered) {
          const isCurrent = Object.keys(attributes).every(
            (name) => answered.attributes[name] === stored[name],
          );
          return expect(
            keyOf(answered) === keyOf(own) && isCurrent,
            exchange,
            'the resource as it now is',
          );
        }
        // What differs between any two reads is not the update's doing.
        const again = (await reread(subject, own)).attributes;
        const expected = { ...own.attributes, ...attributes };
        const changed = Object.keys(stored).filter(
          (name) =>
            !isStoredAs(stored[name], expected[name]) &&
            isDeepStrictEqual(stored[name], again[name]),
        );
        const received = afterwards(exchange, `other values than were sent for ${show(changed)}`);
        expect(changed.length === 0, exchange, '200 with the resource', received);
      }),
    },
    {
      id: 'update-interpret-resource-attributes',
      anchor: 'crud-updating-resource-attributes',
      rule: 'Attributes that an update leaves out keep their values.',
      trials: perCollection(async (subject) => {
        const own = await subject.sandbox.create(subject.collection);
        const settable = Object.entries(own.settable).filter(([, value]) => value !== null);
        if (settable.length === 0) skip('no attribute is known to be writable');
        const attributes = Object.fromEntries(settable.slice(0, settable.length > 1 ? 1 : 0));
        const exchange = needDone(subject, await patch(subject, own, { attributes }));
        await expectAttributes(subject, own, exchange, own.settable);
      }),
    },
    {
      id: 'update-interpret-resource-relationships',
      anchor: 'crud-updating-resource-relationships',
      rule: 'Relationships that an update leaves out keep their members.',
      trials: perRelation(async (subject) => {
        const relationship = await Relationship.create(subject);
        const { owner } = relationship;
        const members = [await relationship.target()];
        await relationship.fill(members);
        const exchange = await patch(subject, owner, {
          attributes: owner.settable,
          relationships: {},
        });
        await relationship.expectMembers(needDone(subject, exchange), members);
      }),
    },
    {
      id: 'update-resource-relationship-value',
      anchor: 'crud-updating-resource-relationships',
      rule: 'A relationship in an update replaces what was there, unless the server answers 403.',
      trials: perRelation(
        orDeclined(async (subject) => {
          const relationship = await Relationship.create(subject);
          for (const member of [await relationship.target(), await relationship.target()]) {
            const exchange = needDone(subject, await relationship.sendInResource([member]));
            await relationship.expectMembers(exchange, [member]);
          }
        }),
      ),
    },
    {
      id: unsupportedWrite,
      anchor: 'crud-updating-relationship-responses-403',
      rule: 'An update of a resource or relationship that the server does not support gets a 403.',
      // The specification gives this request no meaning, so any refusal but a 403 is left unjudged.
      trials: perToOne(async (subject) => {
        const relationship = await Relationship.create(subject);
        const { status } = await relationship.send('POST', [await relationship.target()]);
        if (status !== 403) skip(`a POST to a to-one relationship was answered ${status}`);
      }),
    },
    {
      id: 'update-resource-404-status',
      anchor: 'crud-updating-responses-404',
      rule: 'Updating a resource that does not exist gets a 404.',
      trials: perCollection(async (subject) => {
        const { client, sandbox, collection } = subject;
        const own = await updatable(subject);
        const missing = await sandbox.missingLike(own);
        const { attributes } = await sandbox.draft(collection);
        const data = { ...identifierOf(missing), attributes };
        const exchange = await client.send('PATCH', missing.url, { data });
        if (exchange.status !== 404)
          await sandbox.inventory.claim(collection, data, undefined, missing.url);
        expectStatus(exchange, 404);
      }),
    },
    {
      id: 'update-resource-404-related',
      anchor: 'crud-updating-responses-404',
      rule: 'Updating with a link to a resource that does not exist gets a 404.',
      trials: perRelation(async (subject) => {
        const relationship = await Relationship.create(subject);
        const member = await relationship.target();
        needDone(subject, await relationship.sendInResource([member]));
        // The member stays where it can, since unlinking it might be refused for its own reasons.
        const members = [await subject.sandbox.missingLike(member), member];
        expectStatus(await relationship.sendInResource(members), 404);
      }),
    },
    {
      id: 'update-resource-409-no-match',
      anchor: 'crud-updating-responses-409',
      rule: "A type or id that is not the URL's gets a 409.",
      trials: perCollection(async (subject) => {
        const own = await updatable(subject);
        const { id } = await subject.sandbox.create(subject.collection);
        for (const mismatch of [{ type: unknownType }, { id }]) {
          expectStatus(await patch(subject, own, { ...mismatch, attributes: own.settable }), 409);
        }
      }),
    },
  ],
};
