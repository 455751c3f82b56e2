import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Contestant } from './contestants.js';

export const RELEASED = '40b427c';
const BUILDS = 'bench/dist/commits';

/** The `dist` folder of a commit, built from git once. It runs on today's dependencies. */
export function builtAt(revision: string): string {
  const hash = hashOf(revision);
  const folder = join(BUILDS, hash);
  if (!existsSync(folder)) build(hash, folder);
  return join(folder, 'dist');
}

/** Each of `twins` as it was at a commit. */
export function linkageAt(revision: string, twins: readonly Contestant[]): Contestant[] {
  const library = pathToFileURL(join(builtAt(revision), 'lib/index.js')).href;
  return twins.map((twin) => ({
    ...twin,
    title: twin.title.replace('Linkage', () => revision),
    role: 'commit',
    commit: { revision, twin: twin.title },
    settings: { ...twin.settings, library },
  }));
}

function hashOf(revision: string): string {
  try {
    return String(git('rev-parse', '--verify', '--end-of-options', `${revision}^{commit}`)).trim();
  } catch (cause) {
    const advice =
      'A shallow clone gets its history with `git fetch --unshallow`. ' +
      'Or name other commits with --commits, or run without any with --no-commits.';
    throw new Error(`Git finds no commit ${revision} here.\n${advice}`, { cause });
  }
}

function build(hash: string, folder: string): void {
  const draft = `${folder}-draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  execFileSync('tar', ['-xC', draft], { input: git('archive', hash) });
  execFileSync('npx', ['tsc', '--noCheck', '-p', join(draft, 'tsconfig.build.json')]);
  renameSync(draft, folder);
}

function git(...words: string[]): Buffer {
  return execFileSync('git', words, { maxBuffer: Infinity, stdio: 'pipe' });
}
