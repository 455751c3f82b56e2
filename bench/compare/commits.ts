import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Contestant, contestants } from './contestants.js';

const BUILDS = 'bench/dist/commits';

/** Linkage as it was at a commit, built from git once. It runs on today's dependencies. */
export function linkageAt(revision: string): Contestant {
  const hash = String(
    git('rev-parse', '--verify', '--end-of-options', `${revision}^{commit}`),
  ).trim();
  const folder = join(BUILDS, hash);
  if (!existsSync(folder)) build(hash, folder);
  const library = pathToFileURL(join(folder, 'dist/lib/index.js')).href;
  return {
    title: `Linkage at ${revision}`,
    module: contestants.linkage.module,
    settings: { library },
    isRival: true,
  };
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
