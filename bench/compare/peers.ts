import { execSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

/** npm runs its scripts from the root of the project. */
export const peers = pathToFileURL('bench/peers/');

function manifest(folder: string) {
  const url = new URL(`${folder}/package.json`, peers);
  return existsSync(url) ? JSON.parse(readFileSync(url, 'utf8')) : undefined;
}

function modified(file: string): number {
  return statSync(new URL(file, peers), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

export function preparePeers(): void {
  const run = (command: string) => execSync(command, { cwd: peers, stdio: ['ignore', 2, 2] });
  const isMissing = ([name, version]: [string, unknown]) =>
    manifest(`node_modules/${name}`)?.version !== version;
  if (Object.entries(manifest('.').dependencies).some(isMissing)) {
    console.error(
      'Installing the peers. Where better-sqlite3 has to be compiled, this takes minutes.',
    );
    run('npm ci --no-audit --no-fund');
  }
  const sources = ['chinook.zmodel', 'generate.js', 'package.json'];
  if (Math.max(...sources.map(modified)) > modified('dist/postgres/schema.js'))
    run('node generate.js');
}
