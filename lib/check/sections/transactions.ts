import type { Exchange } from '../http/exchange.js';
import { postLinked, Relationship } from '../steps/linking.js';
import { editOf, expectAttributes, expectNoStrays } from '../steps/writing.js';
import { perRelation, perToMany, type Section } from '../trials.js';
import { skip, succeeded } from '../verdict.js';

function needRefusal(exchange: Exchange): Exchange {
  return succeeded(exchange) ? skip('the server takes links to missing resources') : exchange;
}

const withOneMissing = (method: string) =>
  perToMany(async (subject) => {
    const relationship = await Relationship.create(subject);
    const [member, other] = [await relationship.target(), await relationship.target()];
    await relationship.fill([member]);
    const sent = [other, await subject.sandbox.missingLike(other)];
    const exchange = await relationship.send(method, sent);
    if (exchange.status === 202) skip('the server carries out writes later (202)');
    const whole = method === 'POST' ? [member, ...sent] : sent;
    await relationship.expectMembers(exchange, succeeded(exchange) ? whole : [member]);
  });

export const transactions: Section = {
  title: 'All or nothing',
  checks: [
    {
      id: 'crud-atomic-create',
      anchor: 'crud',
      rule: 'A creation that is refused creates nothing.',
      trials: perRelation(async (subject) => {
        const { sandbox, relation } = subject;
        const missing = await sandbox.missingLike(await sandbox.createTarget(relation));
        const exchange = needRefusal((await postLinked(subject, [missing])).exchange);
        await expectNoStrays(subject, exchange);
      }),
    },
    {
      id: 'crud-atomic',
      anchor: 'crud',
      rule: 'An update that is refused for one of its parts changes nothing.',
      trials: perRelation(async (subject) => {
        const relationship = await Relationship.create(subject);
        const { owner } = relationship;
        const attributes = editOf(subject, owner);
        const members = [await relationship.target()];
        await relationship.fill(members);
        const missing = await subject.sandbox.missingLike(members[0]!);
        const exchange = needRefusal(await relationship.sendInResource([missing], { attributes }));
        await expectAttributes(subject, owner, exchange, owner.settable);
        await relationship.expectMembers(exchange, members);
      }),
    },
    {
      id: 'crud-atomic-relationship',
      anchor: 'crud',
      rule: 'A list of members is linked as a whole or not at all.',
      trials: [withOneMissing('POST'), withOneMissing('PATCH')],
    },
  ],
};
