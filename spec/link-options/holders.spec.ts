import { expect } from 'chai';
import { expectError, expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { useAgency } from './support/use-agency.js';

const taken = { code: 'already-linked' };

describe('owned', () => {
  const { api, changes } = useAgency();
  const steps = '/tasks/1/relationships/steps';

  for (const [route, unlink] of Object.entries({
    DELETE: () => api.delete(steps, toMany('steps', [1])),
    PATCH: () => api.patch(steps, toMany('steps', [2])),
    'a resource PATCH': () =>
      api.patch('/tasks/1', resourceDocument('tasks', 1, {}, { steps: toMany('steps', [2]) })),
    'an atomic operation': () =>
      api.operations([{ op: 'remove', href: steps, ...toMany('steps', [1]) }]),
  })) {
    it(`deletes a child that ${route} unlinks`, async () => {
      expect((await unlink()).status).to.be.below(300);
      expect(await changes()).to.have.members([
        '- steps1',
        '- tasks1.steps[1] steps1',
        '- people2.written steps1',
      ]);
    });
  }

  it("leaves another parent's child that DELETE names", async () => {
    expectStatus(await api.delete(steps, toMany('steps', [4])), 204);
    expect(await changes()).to.eql([]);
  });

  it('deletes a child that clears its own nullable key', async () => {
    expectStatus(await api.patch('/badges/1/relationships/holder', { data: null }), 204);
    const update = resourceDocument('badges', 2, {}, { holder: { data: null } });
    expectStatus(await api.patch('/badges/2', update), 204);
    expect(await changes()).to.include.members(['- badges1', '- badges2']);
  });

  it('refuses a child that clears its own required key', async () => {
    expectError(await api.patch('/steps/1/relationships/task', { data: null }), 422);
    expect(await changes()).to.eql([]);
  });

  for (const [route, replace] of Object.entries({
    'the parent': () => api.patch('/people/1/relationships/badge', toOne('badges', 3)),
    'the new child': () => api.patch('/badges/3/relationships/holder', toOne('people', 1)),
  })) {
    it(`deletes a HasOne child that ${route} replaces`, async () => {
      expectStatus(await replace(), 204);
      expect(await changes()).to.have.members([
        '- badges1',
        '- people1.badge badges1',
        '+ people1.badge badges3',
      ]);
    });
  }

  it('deletes the children with their parent', async () => {
    expectStatus(await api.delete('/tasks/4'), 204);
    expect((await changes()).filter((line) => !line.includes('.'))).to.eql([
      '- steps4',
      '- tasks4',
    ]);
  });

  it('never moves a child, from either side', async () => {
    for (const reply of [
      await api.post('/tasks/2/relationships/steps', toMany('steps', [1])),
      await api.patch('/steps/1/relationships/task', toOne('tasks', 2)),
      await api.post(
        '/tasks',
        resourceDocument('tasks', undefined, { name: 'a' }, { steps: toMany('steps', [1]) }),
      ),
      await api.patch('/people/1/relationships/badge', toOne('badges', 2)),
      await api.post('/badges/1/holder', resourceDocument('people', undefined, { name: 'Ada' })),
    ]) {
      expect(expectError(reply, 409, taken).detail).to.include('Create a new one');
    }
    expect(await changes()).to.eql([]);
  });
});

describe('reassign: false', () => {
  const { api, changes } = useAgency({
    Project: { relationships: { lead: { reassign: false }, funder: { reassign: false } } },
  });

  it('refuses to take a child from its holder, from either side', async () => {
    const reply = await api.post('/people/4/relationships/assigned', toMany('tasks', [5, 1]));
    const { detail } = expectError(reply, 409, { ...taken, pointer: '/data/1' });
    expect(detail).to.include('tasks "1"').and.include('people "1"');
    expectError(await api.patch('/tasks/1/relationships/assignee', toOne('people', 4)), 409, taken);
    expect(await changes()).to.eql([]);
  });

  it('lets it go to another once it is unlinked, in one atomic request too', async () => {
    const href = '/tasks/1/relationships/assignee';
    const assign = (id) => ({ op: 'update', href, ...toOne('people', id) });
    expectStatus(await api.operations([assign(1), assign(null), assign(4)]), 204);
    expect(await changes()).to.eql(['- people1.assigned tasks1', '+ people4.assigned tasks1']);
  });

  for (const [name, inverse] of [
    ['lead', 'led'],
    ['funder', 'funded'],
  ]) {
    it(`keeps a one-to-one ${name} with their project, which may still choose a free one`, async () => {
      expectError(
        await api.patch(`/projects/3/relationships/${name}`, toOne('people', 1)),
        409,
        taken,
      );
      expectError(
        await api.patch(`/people/1/relationships/${inverse}`, toOne('projects', 3)),
        409,
        taken,
      );
      expect(await changes()).to.eql([]);
      expectStatus(await api.patch(`/projects/1/relationships/${name}`, toOne('people', 4)), 204);
      expect(await changes()).to.include(`+ people4.${inverse} projects1`);
    });
  }
});
