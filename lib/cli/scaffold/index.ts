import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { dialectOf } from '../../dialects/index.js';
import { survey } from '../../introspect/survey.js';
import type { SelectionFlags } from '../arguments.js';
import { introspectOptions, loadConfig } from '../config.js';
import { openDatabase, targetOf } from '../database.js';
import { requireTypes, summaryOf } from '../summary.js';
import { projectFiles, sourceFiles } from './files.js';

export async function scaffold(
  database: string | undefined,
  flags: SelectionFlags & { out: string; force?: boolean },
) {
  const target = targetOf(database);
  const config = await loadConfig(flags.config);
  const knex = await openDatabase(target, { readOnly: true, driver: flags.driver });
  const found = await survey(knex, introspectOptions(flags, config));
  requireTypes(found);
  const hasApiOptions = typeof config.api === 'function' || Object.keys(config.api).length > 0;
  const unused = `Of ${flags.config}, only "introspect" is written out. Copy the rest by hand.`;
  const notes = await summaryOf(found, hasApiOptions ? [unused] : []);
  const dialect = dialectOf(knex);
  await knex.destroy();

  const exists = ([name]: [string, string]) => existsSync(join(flags.out, name));
  const sources = sourceFiles([...found.blueprints.values()], dialect, target, flags);
  const [inTheWay] = sources.find(exists) ?? [];
  if (inTheWay && !flags.force) {
    throw new Error(
      `${join(flags.out, inTheWay)} exists. Nothing was written; --force overwrites.`,
    );
  }
  const files = [...sources, ...projectFiles(dialect, flags).filter((file) => !exists(file))];
  for (const [name, text] of files) {
    const path = join(flags.out, name);
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  }
  for (const note of notes) console.error(note);
  console.log(
    `Wrote ${files.length} files to ${flags.out}. Run server.ts with tsx, or compile it with tsc.`,
  );
}
