import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { dialectOf } from '../../dialects/index.js';
import { survey } from '../../introspect/survey.js';
import type { SelectionFlags } from '../arguments.js';
import { openDatabase, targetOf } from '../database.js';
import { introspectOptions, notesOf } from '../findings.js';
import { projectFiles, sourceFiles } from './files.js';

export async function scaffold(
  database: string | undefined,
  flags: SelectionFlags & { out: string; force?: boolean },
) {
  const target = targetOf(database);
  const knex = await openDatabase(target, { readOnly: true, driver: flags.driver });
  const { blueprints, ...findings } = await survey(knex, introspectOptions(flags));
  const dialect = dialectOf(knex);
  await knex.destroy();
  const notes = notesOf(findings, blueprints.length);

  const exists = ([name]: [string, string]) => existsSync(join(flags.out, name));
  const sources = sourceFiles(blueprints, dialect, target, flags);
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
