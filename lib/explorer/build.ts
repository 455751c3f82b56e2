// Replaces the compiled bundle.js with a module that holds its result. The package then needs
// neither esbuild nor files beside its code, so an application can bundle it in turn.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { bundle } from './bundle.js';

const [, , dist = 'dist'] = process.argv;
const folder = join(dist, 'lib/explorer');
const files = (await bundle()).map(([name, bytes]) => [name, bytes.toString()]);
await mkdir(folder, { recursive: true });
await writeFile(
  join(folder, 'bundle.js'),
  `const files = ${JSON.stringify(files)};
export const bundle = async () => files.map(([name, text]) => [name, Buffer.from(text)]);
`,
);
