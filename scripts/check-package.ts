// Installs the packed tarball, and HEAD by its git URL, into empty folders, and uses each as a user would.
import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { freePort } from '../spec/cli/free-port.js';
import { checkout, manifestOf, OLDEST } from './checkout.js';

/** The newest release of Node with long-term support. */
const NODE_LTS = 26;

const scratch = mkdtempSync(join(tmpdir(), 'linkage-package-'));
const linkage = 'node_modules/.bin/linkage';
const env: NodeJS.ProcessEnv = {
  ...process.env,
  DATABASE_URL: undefined,
  LINKAGE_TOKEN: undefined,
  npm_config_sqlite3_local_prebuilds: packSqliteBinary(),
};

try {
  const { name, version } = manifestOf(checkout);
  run(checkout, 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const tarball = join(scratch, `${name}-${version}.tgz`);
  lint(tarball);
  install('oldest', ...OLDEST);
  await check('oldest', tarball);
  compileAgainstTypes('oldest');
  checkExample(tarball);
  await check('git', `git+${pathToFileURL(checkout).href}`);
  useNode(NODE_LTS);
  await check(`node-${NODE_LTS}`, tarball, 'koa', 'knex', 'objection');
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

function lint(tarball: string) {
  const tool = (name: string, ...args: string[]) =>
    execFileSync(join(checkout, 'node_modules/.bin', name), args, { stdio: 'inherit' });
  tool('publint', 'run', tarball, '--strict');
  // The package is ESM only, and every Node that it supports can `require` that.
  tool('attw', tarball, '--no-definitely-typed', '--ignore-rules', 'cjs-resolves-to-esm');
}

/** Into the application of that name, which is made if there is none. Its versions stay as given. */
function install(label: string, ...packages: string[]) {
  const folder = join(scratch, label);
  if (mkdirSync(folder, { recursive: true })) {
    writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  }
  const flags = ['--save-exact', '--no-audit', '--no-fund', '--prefer-offline'];
  run(folder, 'npm', 'install', ...flags, ...packages);
}

/** Puts that Node first on the path of every later command. */
function useNode(major: number) {
  const name = `node-${process.platform}-${process.arch}`;
  install('node', `${name}@${major}`);
  env.PATH = join(scratch, 'node/node_modules', name, 'bin') + delimiter + env.PATH;
  assert.ok(run(scratch, 'node', '--version').startsWith(`v${major}.`));
}

/** With the program that uses every export, and with our own declarations checked too. */
function compileAgainstTypes(label: string) {
  const program = join(scratch, label, 'program');
  cpSync(join(checkout, 'spec/released/program'), program, { recursive: true });
  const tsc = join(checkout, 'node_modules/.bin/tsc');
  const { stdout } = spawnSync(tsc, ['--skipLibCheck', 'false'], { cwd: program, env });
  // Knex 2's own declarations do not pass that check.
  assert.doesNotMatch(String(stdout), /^(?!\.\.\/node_modules\/knex\/).*error TS/m);
  run(program, 'node', 'main.js');
  console.log(`${label}: compiles and runs a program that uses every export`);
}

/** Runs the example's spec on the versions that the example asks for. */
function checkExample(tarball: string) {
  const folder = join(scratch, 'example');
  const filter = (path: string) => !path.endsWith('node_modules');
  cpSync(join(checkout, 'examples/existing-app'), folder, { recursive: true, filter });
  install('example', tarball);
  assert.match(manifestOf(join(folder, 'node_modules/objection')).version, /^3\./);
  const spec = ['spec/hosts/existing-app.spec.ts', '--forbid-pending'];
  execFileSync(join(checkout, 'node_modules/.bin/mocha'), spec, {
    cwd: checkout,
    env: { ...env, LINKAGE_TEST_EXAMPLE: folder },
    stdio: 'inherit',
  });
}

async function check(label: string, ...packages: string[]) {
  const folder = join(scratch, label);
  const passed = (what: string) => console.log(`${label}: ${what}`);
  install(label, ...packages);
  assert.equal(run(folder, linkage, '--version').trim(), manifestOf(checkout).version);
  passed('installs');

  const { peerDependencies } = manifestOf(join(folder, 'node_modules/koa-linkage'));
  for (const peer of ['koa', 'knex', 'objection']) assert.ok(peer in peerDependencies);
  for (const shared of ['koa', 'knex', 'objection', '@types/koa']) {
    const copies = run(folder, 'npm', 'ls', '--all', '--parseable', shared).trim().split('\n');
    assert.equal(copies.length, 1, `${shared} is installed more than once`);
  }
  passed("shares the application's Koa, Knex and Objection");

  run(folder, 'node', '--input-type=module', '--eval', `import 'koa-linkage/check'`);
  const noDriver = spawnSync(linkage, ['serve', 'postgres://127.0.0.1/none'], { cwd: folder, env });
  assert.equal(noDriver.status, 1);
  assert.match(String(noDriver.stderr), /^error: .*npm install pg\n$/);
  passed('loads without the optional drivers, and names a missing one');

  await serves(folder, [linkage, 'demo', 'blog.sqlite'], '/articles', '/_explorer/app.js');
  await serves(folder, [linkage, 'serve', 'blog.sqlite'], '/articles?include=author,tags');
  passed('runs the demo, and serves its database');

  run(folder, linkage, 'scaffold', 'blog.sqlite', '--out', 'app');
  run(folder, join(checkout, 'node_modules/.bin/tsc'), '-p', 'app');
  await serves(folder, ['node', 'app/dist/server.js'], '/articles?include=author,tags');
  passed('scaffolds a server that compiles against its types');

  mkdirSync(join(folder, 'example'));
  writeFileSync(join(folder, 'example/server.js'), readmeExample());
  await serves(join(folder, 'example'), ['node', 'server.js'], '/articles');
  passed("runs the README's example");
}

function run(cwd: string, command: string, ...args: string[]): string {
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
}

/** Starts a server, and expects a 200 from each path. */
async function serves(cwd: string, [command, ...args]: string[], ...paths: string[]) {
  const port = await freePort();
  const server = spawn(command!, args, {
    cwd,
    env: { ...env, PORT: String(port) },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let errors = '';
  server.stderr.on('data', (chunk) => (errors += chunk));
  const closed = once(server, 'close');
  const get = (path: string) => fetch(`http://127.0.0.1:${port}${path}`);
  try {
    for (let tries = 0; !(await get('/').catch(() => undefined)); tries++) {
      assert.ok(
        server.exitCode === null && tries < 600,
        `${args.join(' ')} did not start\n${errors}`,
      );
      await setTimeout(100);
    }
    for (const path of paths) {
      const response = await get(path);
      assert.equal(response.status, 200, `${path}: ${await response.text()}\n${errors}`);
    }
  } finally {
    server.kill();
    await closed;
  }
}

function readmeExample(): string {
  const [, code] =
    /^```js\n(.*?)^```/ms.exec(readFileSync(join(checkout, 'README.md'), 'utf8')) ?? [];
  assert.ok(code, 'The README has no js block.');
  return code;
}

/** Offers the checkout's sqlite3 binary to its installer, which may otherwise compile for minutes. */
function packSqliteBinary(): string {
  const sqlite3 = join(checkout, 'node_modules/sqlite3');
  const { version, binary } = manifestOf(sqlite3);
  for (const napi of binary.napi_versions as number[]) {
    const name = `sqlite3-v${version}-napi-v${napi}-${process.platform}-${process.arch}.tar.gz`;
    execFileSync('tar', [
      '-czf',
      join(scratch, name),
      '-C',
      sqlite3,
      'build/Release/node_sqlite3.node',
    ]);
  }
  return scratch;
}
