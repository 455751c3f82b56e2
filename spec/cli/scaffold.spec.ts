import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { UUIDS } from '../introspect/frameworks.js';
import { runSql } from '../introspect/support.js';
import { useBuiltPackage } from '../released/support/built-package.js';
import { dialect, expectStatus, resourceDocument, toMany, useDatabase } from '../support/index.js';
import { freePort } from './free-port.js';
import { checkout, failure, linkage, Program, serve, useFolder, PATIENCE } from './support.js';

describe('linkage scaffold', function () {
  this.timeout(PATIENCE);
  const path = useFolder();
  const built = useBuiltPackage();
  const db = useDatabase((_, made) =>
    runSql(
      made,
      `create table "Model" ("Model ID" int primary key, type varchar(9), "it's \${x}" int, "2nd" date, reports_to int,
         foreign key (reports_to) references "Model" ("Model ID"));
       create table "2024 Sales" (region varchar(9), week int, total decimal(6, 2) not null, primary key (region, week));
       create table person (id int primary key);
       create table people (id int primary key, name varchar(9));
       create table fans (person_id int, model_id int, added_by varchar(9), primary key (person_id, model_id),
         foreign key (person_id) references people (id), foreign key (model_id) references "Model" ("Model ID"));
       create table notes (id char(36) primary key, person_id int, writer int, about_type varchar(30), about_id int,
         created_at datetime not null, updated_at datetime not null);
       create table x_tags (id int primary key);
       create table taggables (x_tag_id int not null, taggable_type varchar(30) not null, taggable_id int not null,
         created_at datetime not null);
       create table seats (person_id int not null, x_tag_id int not null, primary key (person_id, x_tag_id));
       create table votes (id serial primary key, person_id int not null, x_tag_id int not null, score int not null);
       create view totals as select region, total from "2024 Sales";
       insert into seats values (1, 1);
       insert into votes (person_id, x_tag_id, score) values (1, 1, 5);
       insert into x_tags values (1);
       insert into taggables values (1, 'App\\Models\\Model', 1, '2020-01-02 03:04:05');
       insert into notes values ('${UUIDS[0]}', null, 1, 'Model', 2, '2020-01-02 03:04:05', '2020-01-02 03:04:05');
       insert into "Model" values (1, 'a', 2, '2020-01-02', null), (2, 'b', 3, null, 1);
       insert into "2024 Sales" values ('north', 1, 9.5);
       insert into people values (1, 'Ada');
       insert into fans values (1, 2, 'me')`,
    ),
  );
  const flags =
    '--infer --link notes.writer=people.id --strip-prefix x_ --resource seats --join votes --key totals=total'.split(
      ' ',
    );
  const scaffold = ['scaffold', db.url, ...flags, '--out'];
  const read = (name: string) => readFileSync(path('app', name), 'utf8');

  before(async () => {
    await linkage([...scaffold, path('app')]);
    // In place of an install: this checkout's dependencies, and its build as the package.
    symlinkSync(join(checkout, 'node_modules'), path('node_modules'));
    mkdirSync(path('app/node_modules'));
    symlinkSync(built(), path('app/node_modules/koa-linkage'));
  });

  it('writes typed models that compile', () => {
    expect(read('models/person.ts'))
      .to.include('export class Person extends Model {')
      .and.include('declare name: string | null;')
      .and.include('declare models?: ModelRecord[];');
    const tsc = spawnSync(join(checkout, 'node_modules/.bin/tsc'), ['-p', path('app'), '--noEmit']);
    expect(tsc.status, String(tsc.stdout)).to.equal(0);
  });

  it('writes a server with the same API as serve', async () => {
    const env = { PORT: String(await freePort()), DATABASE_URL: db.url };
    const servers = await Promise.all([
      serve([db.url, '--write', ...flags]),
      new Program([], env, path('app/server.ts')).listening(),
    ]);
    for (const url of [
      '/',
      '/openapi.json',
      '/models?include=reportsTo,people',
      '/people/1/relationships/models',
      '/2024Sales',
      '/fans',
      '/notes?include=about.notes,writer',
      '/tags?include=taggables.tags',
      '/seats/1_1',
      '/people/1/relationships/tags',
      '/totals',
    ]) {
      const [served, scaffolded] = await Promise.all(
        servers.map(async (server) => {
          const reply = await server.get(url, { accept: '*/*' });
          expectStatus(reply, 200);
          return JSON.parse(reply.text.replaceAll(server.url, ''));
        }),
      );
      expect(scaffolded, url).to.eql(served);
    }

    const [, own] = servers;
    const { id } = expectStatus(
      await own.post('/models/1/notes', resourceDocument('notes')),
      201,
    ).data;
    expect(await db.knex('notes').where({ id, about_type: 'Model', about_id: 1 })).to.have.length(
      1,
    );
    expectStatus(await own.patch(`/notes/${UUIDS[0]}/relationships/writer`, { data: null }), 204);
    const { createdAt, updatedAt } = expectStatus(await own.get(`/notes/${UUIDS[0]}`), 200).data
      .attributes;
    expect(Date.parse(updatedAt)).to.be.above(Date.parse(createdAt));
    expectStatus(await own.post('/tags/1/relationships/taggables', toMany('models', [2])), 204);
    expect(await db.knex('taggables').pluck('taggable_type')).to.eql(
      Array(2).fill('App\\Models\\Model'),
    );
  });

  it('overwrites nothing unasked, and a package.json never', async () => {
    for (const name of ['models/person.ts', 'package.json'])
      writeFileSync(path('app', name), 'mine');
    rmSync(path('app/server.ts'));
    expect(await failure([...scaffold, path('app')])).to.include('--force');
    expect(read('models/person.ts')).to.equal('mine');
    expect(existsSync(path('app/server.ts'))).to.equal(false);

    await linkage([...scaffold, path('app'), '--force']);
    expect(read('models/person.ts')).to.include('class Person');
    expect(read('package.json')).to.equal('mine');
  });

  it('keeps a password out of the source', async function () {
    // Only PostgreSQL can be set up to ignore a password that it does not need.
    if (dialect !== 'postgres') this.skip();
    const url = new URL(db.url);
    url.password ||= 'hunter2';
    await linkage(['scaffold', url.href, '--out', path('private')]);
    expect(readFileSync(path('private/server.ts'), 'utf8'))
      .to.include('Set DATABASE_URL')
      .and.not.include(`${url.password}@`);
  });
});
