import { spawnSync } from 'node:child_process';
import { copyFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { checkout, useFolder } from '../../cli/support.js';

/** Runs Node to a successful end, and returns what it printed. */
export function node(cwd: string, ...args: string[]): string {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect(status, stdout + stderr).to.equal(0);
  return stdout;
}

export function compile(project: string, ...flags: string[]) {
  node(project, join(checkout, 'node_modules/typescript/bin/tsc'), ...flags);
}

/** A fresh build in a temporary folder. Code in that folder imports it as `koa-linkage`. */
export function useBuiltPackage() {
  const path = useFolder();
  before('build the package', () => {
    compile(checkout, '-p', 'tsconfig.build.json', '--noCheck', '--outDir', path('dist'));
    copyFileSync(join(checkout, 'package.json'), path('package.json'));
    symlinkSync(join(checkout, 'node_modules'), path('node_modules'), 'junction');
  });
  return path;
}
