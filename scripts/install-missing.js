// Lets `npm start` and `npm test` work on a fresh clone, so it may import nothing that is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const read = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined);

function npm(command) {
  const { status } = spawnSync(`npm ${command}`, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const { packages } = read('package-lock.json');
const isMissing = ([path, { version, optional }]) =>
  path !== '' && !optional && read(`${path}/package.json`)?.version !== version;

if (Object.entries(packages).some(isMissing)) {
  console.log('Installing dependencies. Where sqlite3 has to be compiled, this takes minutes.');
  npm('install --include=dev --no-audit --no-fund');
}

// An interrupted install, or one with --ignore-scripts, leaves sqlite3 without its binary.
await import('sqlite3').catch(() => npm('rebuild sqlite3 --ignore-scripts=false'));
