import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { ids, useDemo } from '../support/index.js';

const manual = readFileSync(new URL('../../docs/querying.md', import.meta.url), 'utf8');
const examples = manual.split('\n').filter((line) => line.startsWith('GET '));

describe('the examples of docs/querying.md', () => {
  const api = useDemo();

  it('are found', () => expect(examples).to.have.length.above(30));

  for (const example of examples) {
    const [url, expected] = example.slice('GET '.length).split(/ +→ /);
    it(url, async () => {
      const { status, body } = await api.get(url);
      if (status !== 200)
        return void expect(String(status), body.errors[0].detail).to.equal(expected);
      const included = body.included?.map(({ type, id }) => `${type}/${id}`).sort();
      const shown = [...ids([body.data].flat()), ...(included ? ['+', ...included] : [])];
      expect(shown.join(' ')).to.equal(expected);
    });
  }
});
