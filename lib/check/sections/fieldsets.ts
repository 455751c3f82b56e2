import { fieldsOf, includedOf, primaryOf } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { withQuery } from '../http/urls.js';
import { sampleOf, urlOf } from '../steps/reading.js';
import {
  hasMembers,
  type InCollection,
  perCollection,
  perExample,
  type Section,
} from '../trials.js';
import { expect, needSupport, show, skip } from '../verdict.js';

const anchor = 'fetching-sparse-fieldsets';

async function select({ client }: InCollection, url: string, type: string, fields: string[]) {
  const exchange = await client.get(withQuery(url, { [`fields[${type}]`]: fields.join(',') }));
  return needSupport(exchange, 'fieldsets');
}

function expectOnly(exchange: Exchange, type: string, fields: string[]): void {
  const resources = [...primaryOf(exchange), ...includedOf(exchange)].filter(
    (each) => each.type === type,
  );
  if (resources.length === 0) skip('the answer has no resource of the type');
  const extra = new Set(resources.flatMap(fieldsOf).filter((name) => !fields.includes(name)));
  expect(extra.size === 0, exchange, `only the fields ${show(fields)}`, `also ${show([...extra])}`);
}

export const fieldsets: Section = {
  title: 'Sparse fieldsets',
  checks: [
    {
      id: 'sparse-fieldsets-additional-fields',
      anchor,
      rule: 'Resources have no fields beyond their fieldset, whether primary, included or the answer to a write.',
      trials: [
        perCollection(async ({ client, sandbox, collection }) => {
          const { type, id, url, settable } = await sandbox.create(collection);
          const fields = Object.keys(settable).slice(0, 1);
          const selecting = withQuery(url, { [`fields[${type}]`]: fields.join(',') });
          const exchange = await client.send('PATCH', selecting, {
            data: { type, id, attributes: settable },
          });
          expectOnly(exchange, type, fields);
        }),
        perCollection(async (subject) => {
          const { url, type } = subject.collection;
          const fields = fieldsOf(sampleOf(subject.collection));
          if (fields.length < 2) skip('there is no field to leave out');
          expectOnly(
            await select(subject, url, type, fields.slice(0, 1)),
            type,
            fields.slice(0, 1),
          );
        }),
        perExample(async (subject) => {
          const { api, relation, example } = subject;
          const target = api.collections.find(({ type }) => type === relation.targets[0]);
          if (!target) skip('the fields of the related type are not known');
          const own = target.type === example.owner.type ? [relation.name] : [];
          const fields = [...new Set([...fieldsOf(sampleOf(target)).slice(0, 1), ...own])];
          const url = withQuery(await urlOf(subject, example.owner), { include: relation.name });
          expectOnly(await select(subject, url, target.type, fields), target.type, fields);
        }, hasMembers),
      ],
    },
    {
      id: 'sparse-fieldsets-parameter-value',
      anchor,
      rule: 'A fieldset is a list, separated by commas, of the fields to return.',
      trials: perCollection(async (subject) => {
        const sample = sampleOf(subject.collection);
        const all = fieldsOf(sample);
        if (all.length < 2) skip('there are not two fields to list');
        const fields = [all[0]!, all.at(-1)!];
        const exchange = await select(subject, await urlOf(subject), sample.type, fields);
        const returned = primaryOf(exchange).flatMap(fieldsOf);
        const hasAll = fields.every((name) => returned.includes(name));
        expect(hasAll, exchange, `the fields ${show(fields)}`, show(returned));
        if (returned.length > fields.length) skip('the server returns other fields too');
      }),
    },
    {
      id: 'sparse-fieldsets-empty-value',
      anchor,
      rule: 'An empty fieldset leaves no fields.',
      trials: perCollection(async (subject) => {
        const { url, type } = subject.collection;
        if (fieldsOf(sampleOf(subject.collection)).length === 0)
          skip('there is no field to leave out');
        expectOnly(await select(subject, url, type, []), type, []);
      }),
    },
  ],
};
