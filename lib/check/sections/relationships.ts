import { Relationship } from '../steps/linking.js';
import { orDeclined } from '../steps/writing.js';
import { type InRelation, perRelation, perToMany, perToOne, type Section } from '../trials.js';
import { expect, expectStatus, needOk, skip } from '../verdict.js';
import { singleOf } from '../document/read.js';

const toOne = 'crud-updating-to-one-relationships';
const toMany = 'crud-updating-to-many-relationships';
const successes = [200, 201, 202, 204];

/** A relationship with one member, and a second resource that could join it. */
async function prepare(subject: InRelation) {
  const relationship = await Relationship.create(subject);
  const [member, other] = [await relationship.target(), await relationship.target()];
  await relationship.fill([member]);
  return { relationship, member, other };
}

const clearing = orDeclined(async (subject: InRelation) => {
  const relationship = await Relationship.create(subject);
  await relationship.fill([await relationship.target()]);
  await relationship.change('PATCH', []);
});

export const relationships: Section = {
  title: 'Updating relationships',
  checks: [
    {
      id: 'respond-patch-to-one-relationship-link',
      anchor: toOne,
      rule: 'A PATCH of a to-one relationship sets it, or with null clears it, or gets a 403.',
      trials: [
        perToOne(
          orDeclined(async (subject) => {
            const relationship = await Relationship.create(subject);
            await relationship.change('PATCH', [await relationship.target()]);
            await relationship.change('PATCH', [await relationship.target()]);
          }),
        ),
        perToOne(clearing),
      ],
    },
    {
      id: 'patch-to-many-complete-replace',
      anchor: toMany,
      rule: 'A PATCH of a to-many relationship replaces all its members, or gets a 403.',
      trials: [
        perToMany(
          orDeclined(async (subject) => {
            const { relationship, member, other } = await prepare(subject);
            await relationship.change('PATCH', [member, other]);
            await relationship.change('PATCH', [other, await relationship.target()]);
          }),
        ),
        perToMany(clearing),
      ],
    },
    {
      id: 'post-to-many-add',
      anchor: toMany,
      rule: 'A POST to a to-many relationship adds to the members that it has, or gets a 403.',
      trials: perToMany(
        orDeclined(async (subject) => {
          const relationship = await Relationship.create(subject);
          const [first, second] = [await relationship.target(), await relationship.target()];
          await relationship.change('POST', [first]);
          await relationship.change('POST', [second], [first, second]);
        }),
      ),
    },
    {
      id: 'post-to-many-add-again',
      anchor: toMany,
      rule: 'Adding a member that is already there does not add it twice.',
      trials: perToMany(async (subject) => {
        const relationship = await Relationship.create(subject);
        const members = [await relationship.target()];
        await relationship.fill(members);
        await relationship.expectMembers(await relationship.send('POST', members), members);
      }),
    },
    {
      id: 'post-to-many-response',
      anchor: toMany,
      rule: 'A POST succeeds even if some of its members are already there.',
      trials: perToMany(async (subject) => {
        const { relationship, member, other } = await prepare(subject);
        expectStatus(await relationship.send('POST', [member, other]), ...successes);
      }),
    },
    {
      id: 'delete-to-many',
      anchor: toMany,
      rule: 'A DELETE at a to-many relationship removes the members it names and no others, or gets a 403.',
      trials: perToMany(
        orDeclined(async (subject) => {
          const relationship = await Relationship.create(subject);
          const [leaving, staying] = [await relationship.target(), await relationship.target()];
          await relationship.fill([leaving, staying]);
          await relationship.change('DELETE', [leaving], [staying]);
        }),
      ),
    },
    {
      id: 'delete-to-many-success',
      anchor: toMany,
      rule: 'Removing a resource that is not a member succeeds, and changes nothing.',
      trials: perToMany(async (subject) => {
        const { relationship, member, other } = await prepare(subject);
        const exchange = expectStatus(await relationship.send('DELETE', [other]), ...successes);
        await relationship.expectMembers(exchange, [member]);
      }),
    },
    {
      id: 'updating-relationship-204-status',
      anchor: 'crud-updating-relationship-responses',
      rule: 'A relationship update answers 204, or 200 with a document whose data, if any, is the new linkage.',
    },
    {
      id: 'resource-related-resource-link-change',
      anchor: 'document-resource-object-related-resource-links',
      rule: 'A related link stays the same when the members change.',
      trials: perRelation(async (subject) => {
        const relationship = await Relationship.create(subject);
        const { owner } = relationship;
        const { name } = subject.relation;
        const before =
          owner.relationships[name]?.related ?? skip('the relationship has no related link');
        await relationship.fill([await relationship.target()]);
        const exchange = needOk(await subject.client.get(owner.url));
        const after = singleOf(exchange)?.relationships[name]?.related;
        expect(after === before, exchange, `the related link ${before}`, after ?? 'none');
      }),
    },
  ],
};
