import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';

const commands = [
  'tsc -p tsconfig.build.json',
  'npm run --silent build:explorer',
  'node scripts/bundle-serve.js',
];

rmSync('dist', { recursive: true, force: true });
for (const command of commands) {
  const { status } = spawnSync(command, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
chmodSync('dist/lib/cli/bin.js', 0o755);
