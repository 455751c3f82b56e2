import { errorsOf } from '../document/read.js';
import { getMissing, sampleOf, urlOf } from '../steps/reading.js';
import { perCollection, type Section } from '../trials.js';
import { expect, show, skip } from '../verdict.js';

const anchor = 'error-objects';

export const errors: Section = {
  title: 'Errors',
  checks: [
    {
      id: 'error-object-key',
      anchor,
      rule: 'The errors member is an array of objects.',
    },
    {
      id: 'error-object-members',
      anchor,
      rule: 'The members of an error have the right types, such as a string for status. In 1.1 it has at least one.',
    },
    {
      id: 'error-pointer',
      version: '1.1',
      anchor,
      rule: "An error's pointer leads to a value that the request has.",
    },
    {
      id: 'error-status',
      level: 'SHOULD',
      version: '1.1',
      anchor,
      rule: 'An error has a status.',
    },
    {
      id: 'error-source',
      level: 'SHOULD',
      version: '1.1',
      anchor,
      rule: 'A source names a pointer, a parameter or a header.',
    },
    {
      id: 'error-title',
      level: 'SHOULD',
      anchor,
      rule: 'The same problem has the same title each time.',
      trials: perCollection(async (subject) => {
        const url = await urlOf(subject);
        const missing = () => getMissing(subject, sampleOf(subject.collection), url);
        const [first, second] = [await missing(), await missing()];
        const [title, again] = [first, second].map((exchange) => errorsOf(exchange)[0]?.title);
        if (title === undefined) skip('errors have no title');
        expect(title === again, second, `the title ${show(title)} again`, show(again));
      }),
    },
    {
      id: 'error-general',
      level: 'SHOULD',
      anchor: 'errors-processing',
      rule: 'The response has the status of its errors, or the general one of their class.',
    },
    {
      id: 'conflict-details',
      level: 'SHOULD',
      anchor: 'crud-updating-responses-409',
      rule: 'A 409 comes with errors that say what conflicts.',
    },
  ],
};
