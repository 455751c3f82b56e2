// Writes ZenStack's schema for each database, as `zen generate` would. That command is left out
// because it reports usage; the libraries under it do not.
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';

// ZenStack's parser needs this, and Node 20 lacks it.
Object.groupBy ??= (items, keyOf) => {
  const groups = Object.create(null);
  for (const item of items) (groups[keyOf(item)] ??= []).push(item);
  return groups;
};
const { loadDocument } = await import('@zenstackhq/language');
const { TsSchemaGenerator } = await import('@zenstackhq/sdk');

const source = await readFile(new URL('chinook.zmodel', import.meta.url), 'utf8');
for (const [dialect, provider] of Object.entries({ sqlite: 'sqlite', postgres: 'postgresql' })) {
  const outDir = fileURLToPath(new URL(`dist/${dialect}`, import.meta.url));
  await mkdir(outDir, { recursive: true });
  await writeFile(`${outDir}/schema.zmodel`, source.replace('PROVIDER', provider));
  const { model, errors } = await loadDocument(`${outDir}/schema.zmodel`);
  if (!model) throw new Error(errors.join('\n'));
  const options = { outDir, generateModelTypes: false, generateInputTypes: false };
  await new TsSchemaGenerator().generate(model, options);
  const { code } = await transform(await readFile(`${outDir}/schema.ts`), { loader: 'ts' });
  await writeFile(`${outDir}/schema.js`, code);
}
