import { expect } from 'chai';
import { answersTo } from './support/answers.js';
import { useDemoCommand } from './support/demo.js';
import { readRecording } from './support/recordings.js';
import { requests } from './support/requests.js';
import { shapedLike } from './support/shaped-like.js';

describe("the released demo's answers only gain members", () => {
  const demo = useDemoCommand();
  let answers: object;
  before(async () => void (answers = await answersTo(demo.url, requests)));

  for (const [name, recorded] of Object.entries(readRecording('answers'))) {
    it(name, () => {
      expect(shapedLike(recorded, answers[name])).to.eql(recorded);
    });
  }
});
