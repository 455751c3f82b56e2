import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  type Reply,
  resourceDocument,
  toMany,
  toOne,
  withApi,
} from '../support/index.js';
import { resourcesWith, useAgency } from './support/use-agency.js';

type Write = [method: string, href: string, document?: object];

const create = (href: string, type: string, relationships?: object): Write => [
  'POST',
  href,
  resourceDocument(type, undefined, { name: 'new' }, relationships),
];
const update = (type: string, id: number, relationships?: object): Write => [
  'PATCH',
  `/${type}/${id}`,
  resourceDocument(type, id, {}, relationships),
];
const ops = { POST: 'add', PATCH: 'update', DELETE: 'remove' };

/** Every way to change the members of a project. Each stands alone, whichever came before. */
const members = '/projects/1/relationships/members';
const projects = '/people/4/relationships/projects';
const membershipWrites: Record<string, Write> = {
  create: create('/projects', 'projects', { members: toMany('people', [1]) }),
  add: ['POST', members, toMany('people', [4])],
  remove: ['DELETE', members, toMany('people', [2])],
  replace: ['PATCH', members, toMany('people', [4])],
  update: update('projects', 1, { members: toMany('people', [4]) }),
  createUnder: create('/projects/1/members', 'people'),
  inverseCreate: create('/people', 'people', { projects: toMany('projects', [1]) }),
  inverseAdd: ['POST', projects, toMany('projects', [1])],
  inverseRemove: ['DELETE', '/people/2/relationships/projects', toMany('projects', [1])],
  inverseReplace: ['PATCH', projects, toMany('projects', [1])],
  inverseUpdate: update('people', 4, { projects: toMany('projects', [1]) }),
};

describe('allowed writes', () => {
  const { db, changes } = useAgency();

  /** Tries each write as an atomic operation that is rolled back, and each refused one on its own. */
  function allowedAmong(writes: Record<string, Write>, extra, options = {}) {
    return withApi(db, { resources: resourcesWith(extra), ...options }, async (api) => {
      const allowed: string[] = [];
      for (const [name, [method, href, document]] of Object.entries(writes)) {
        const spoiler = { op: 'remove', href: '/tasks/999' };
        const reply = await api.operations([{ op: ops[method], href, ...document }, spoiler]);
        if (reply.body.errors[0].source.pointer === '/atomic:operations/1/href') allowed.push(name);
        else for (const it of [reply, await api.request(method, href, document)]) expectRefusal(it);
      }
      expect(await changes()).to.eql([]);
      return allowed;
    });
  }
  const expectRefusal = (reply: Reply) => expectError(reply, 403, { code: 'write-not-allowed' });
  const onMembers = (options: object) => ({ Project: { relationships: { members: options } } });

  for (const [allow, allowed] of [
    [[], []],
    [['create'], ['create']],
    [['add'], ['add', 'createUnder', 'inverseCreate', 'inverseAdd']],
    [['remove'], ['remove', 'inverseRemove']],
    [['create', 'add', 'remove', 'replace'], Object.keys(membershipWrites)],
  ]) {
    it(`of a relationship hold on both sides: ${JSON.stringify(allow)}`, async () => {
      expect(await allowedAmong(membershipWrites, onMembers({ allow }))).to.eql(allowed);
    });
  }

  const byUrl = ['add', 'remove', 'replace', 'inverseAdd', 'inverseRemove', 'inverseReplace'];

  it('can be those of the relationship URLs only', async () => {
    expect(await allowedAmong(membershipWrites, onMembers({ relationshipUrlOnly: true }))).to.eql(
      byUrl,
    );
  });

  it('keep creation apart from linking with one option, but for required keys', async () => {
    const required = create('/steps', 'steps', {
      task: toOne('tasks', 1),
      author: toOne('people', 1),
    });
    const optional = create('/tasks', 'tasks', { project: toOne('projects', 1) });
    const echo = update('projects', 1, { members: toMany('people', [2, 3, 1]) });
    const writes = { ...membershipWrites, required, optional, echo };
    const allowed = await allowedAmong(writes, {}, { relationshipUrlOnly: true });
    expect(allowed).to.eql([...byUrl, 'required', 'echo']);
  });

  it('can fix a to-one once it is set', async () => {
    const writes: Record<string, Write> = {
      create: create('/tasks', 'tasks', { project: toOne('projects', 1) }),
      createUnder: create('/projects/1/tasks', 'tasks'),
      move: update('tasks', 1, { project: toOne('projects', 2) }),
      take: ['POST', '/projects/2/relationships/tasks', toMany('tasks', [1])],
      drop: ['DELETE', '/projects/1/relationships/tasks', toMany('tasks', [1])],
      takeOnCreate: create('/projects', 'projects', { tasks: toMany('tasks', [1]) }),
    };
    const extra = { Task: { relationships: { project: { allow: ['create'] } } } };
    expect(await allowedAmong(writes, extra)).to.eql(['create', 'createUnder']);
  });

  it('do not let a move remove a member where only adding is allowed', async () => {
    const take = (id): Write => ['POST', '/projects/2/relationships/tasks', toMany('tasks', [id])];
    const extra = { Project: { relationships: { tasks: { allow: ['add'] } } } };
    expect(await allowedAmong({ free: take(5), held: take(1) }, extra)).to.eql(['free']);
  });

  const badgeWrites: Record<string, Write> = {
    create: create('/badges', 'badges'),
    createUnder: create('/people/4/badge', 'badges'),
    update: update('badges', 3),
    link: ['PATCH', '/badges/3/relationships/holder', toOne('people', 4)],
    inverseLink: ['PATCH', '/people/4/relationships/badge', toOne('badges', 3)],
    delete: ['DELETE', '/badges/3'],
    unlinkOwned: ['PATCH', '/people/1/relationships/badge', { data: null }],
  };
  for (const [allow, allowed] of [
    [[], []],
    [['create'], ['create', 'createUnder']],
    [['update'], ['update', 'link', 'inverseLink']],
    [['delete'], ['delete', 'unlinkOwned']],
  ]) {
    it(`of a resource hold by every route: ${JSON.stringify(allow)}`, async () => {
      expect(await allowedAmong(badgeWrites, { Badge: { allow } })).to.eql(allowed);
    });
  }

  it('are what Allow lists', () => {
    const extra = { ...onMembers({ allow: ['add'] }), Badge: { allow: ['update'] } };
    return withApi(db, { resources: resourcesWith(extra) }, async (api) => {
      for (const [url, writes] of [
        [members, 'POST, '],
        [projects, 'POST, '],
        ['/badges', ''],
        ['/badges/1', 'PATCH, '],
      ]) {
        const reply = await api.request('OPTIONS', url!);
        expectStatus(reply, 204);
        expect(reply.headers.get('allow'), url).to.equal(`GET, HEAD, ${writes}OPTIONS`);
      }
    });
  });
});
