import { expect } from 'chai';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { useAgency } from './support/use-agency.js';

describe('a request that says two things of one link', () => {
  const { api, changes } = useAgency();
  const follow = (following: number[], followers: number[]) => {
    const relationships = {
      following: toMany('people', following),
      followers: toMany('people', followers),
    };
    return api.patch('/people/4', resourceDocument('people', 4, {}, relationships));
  };
  const createUnder = (path: string, type: string, relationships: object) =>
    api.post(path, resourceDocument(type, undefined, { name: 'new' }, relationships));

  it('makes it once if both sides name it', async () => {
    expectStatus(await follow([4], [4]), 200);
    expect(await changes()).to.eql(['+ people4.following people4']);
  });

  it('is a 409 if one side names it and the other leaves it out', async () => {
    expectError(await follow([4], []), 409, { code: 'key-conflict' });
    expect(await changes()).to.eql([]);
    await follow([4], [4]);
    expectError(await follow([4], []), 409, { code: 'key-conflict' });
  });

  it("makes it once, with its join attributes, if the body repeats the URL's parent", async () => {
    const projects = { data: [{ type: 'projects', id: '3', meta: { role: 'chair' } }] };
    expectStatus(await createUnder('/projects/3/members', 'people', { projects }), 201);
    expect(await changes()).to.eql(['+ new', '+ projects3.members[0] new as chair']);
  });

  it("is a 409 if the body names another parent than the URL's", async () => {
    const reply = await createUnder('/projects/3/tasks', 'tasks', {
      project: toOne('projects', 1),
    });
    expectError(reply, 409, { code: 'key-conflict' });
    expect(await changes()).to.eql([]);
  });

  it("links to the URL's parent if the body's linkage is empty, as a blank form sends it", async () => {
    expectStatus(await createUnder('/projects/3/tasks', 'tasks', { project: { data: null } }), 201);
    expect(await changes()).to.eql(['+ new', '+ projects3.tasks[0] new']);
  });
});
