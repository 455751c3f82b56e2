// Runs specs with other packages installed. That happens in a copy, so the checkout stays as it is,
// and the copy keeps the checkout's compiled sqlite3.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { SQLITE_DRIVERS } from '../lib/dialects/sqlite/drivers.js';
import { checkout, OLDEST } from './checkout.js';

interface Variant {
  readonly install: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  /** What runs unless the command line names specs. */
  readonly specs: string;
}

const variants: Record<string, Variant> = {
  oldest: { install: ['--ignore-scripts', ...OLDEST], specs: 'spec' },
  'better-sqlite3': {
    install: [`better-sqlite3@${SQLITE_DRIVERS['better-sqlite3']}`],
    // Where there is no prebuilt binary, an unoptimised one compiles in a fraction of the time.
    env: { LINKAGE_TEST_DRIVER: 'better-sqlite3', CFLAGS: '-O0', CXXFLAGS: '-O0' },
    specs:
      'spec/drivers spec/values spec/relationships spec/atomic spec/triggers spec/catalog spec/live/waking.spec.ts spec/live/other-writers.spec.ts',
  },
};

const LEFT_OUT = new Set(['.git', 'dist', 'coverage', join('bench', 'peers', 'node_modules')]);

const [name = '', ...mochaArgs] = process.argv.slice(2);
const variant = variants[name];
if (!variant) throw new Error(`Name one of: ${Object.keys(variants).join(', ')}.`);

const data = process.env.LINKAGE_TEST_DATA;
const env = { ...process.env, ...variant.env, LINKAGE_TEST_DATA: data && resolve(data) };
const copy = mkdtempSync(join(tmpdir(), `linkage-${name}-`));

async function succeeds(command: string, ...args: string[]): Promise<boolean> {
  const [status] = await once(spawn(command, args, { cwd: copy, env, stdio: 'inherit' }), 'close');
  return status === 0;
}

// An interrupt ends the command that is running, and leaves this process to remove the copy.
process.on('SIGINT', () => {});
try {
  cpSync(checkout, copy, {
    recursive: true,
    verbatimSymlinks: true,
    mode: constants.COPYFILE_FICLONE,
    filter: (path) => !LEFT_OUT.has(relative(checkout, path)),
  });
  const quietly = ['--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'];
  const specs = mochaArgs.length > 0 ? mochaArgs : variant.specs.split(' ');
  const hasPassed =
    (await succeeds('npm', 'install', '--save-dev', ...quietly, ...variant.install)) &&
    (await succeeds('npx', 'mocha', ...specs));
  process.exitCode = hasPassed ? 0 : 1;
} finally {
  rmSync(copy, { recursive: true, force: true });
}
