// How costs grow with the data. Tables go to standard output, progress to standard error.
import {
  command,
  type CommonFlags,
  fail,
  positive,
  someOf,
  versionsOf,
  wholeFrom,
} from '../harness/command.js';
import { type Dialect, dialects, Scratch } from '../harness/database.js';
import { figure, machine, table } from '../harness/markdown.js';
import { Server } from '../harness/server.js';
import { measureBounds } from './bounds/index.js';
import { compare, comparisons, MOST_REPLACED, REFERENCE_ROWS } from './comparisons.js';
import { exportCsv } from './csv.js';
import { generate } from './generate.js';
import { measureLive } from './live/index.js';
import { watchMemory } from './memory.js';

type SizedCheck = keyof typeof comparisons | 'memory' | 'csv';

interface Flags extends CommonFlags {
  sizes: number[];
  checks: (SizedCheck | 'bounds' | 'live')[];
  seconds: number;
  duration: number;
}

const module = new URL('../servers/scale.js', import.meta.url);

async function measure(
  dialect: Dialect,
  rows: number,
  checks: SizedCheck[],
  flags: Flags,
): Promise<string[][]> {
  await using data = await Scratch.create(dialect, flags.postgres);
  await using few = await Scratch.create(dialect, flags.postgres);
  await generate(data, rows);
  await generate(few, REFERENCE_ROWS);
  await using fewServer = await Server.start(module, few.location);
  const reference = { server: fewServer, knex: few.knex, rows: REFERENCE_ROWS };

  const lines: string[][] = [];
  for (const check of checks) {
    console.error(`${dialect} ${rows} ${check}`);
    await using server = await Server.start(module, data.location);
    const subject = { server, knex: data.knex, rows };
    if (check === 'memory') lines.push(...(await watchMemory(subject, flags.duration)));
    else if (check === 'csv') lines.push(...(await exportCsv(subject)));
    else {
      for (const comparison of comparisons[check](subject, reference)) {
        lines.push(await compare(comparison, flags.seconds));
      }
    }
  }
  return lines;
}

async function scale(flags: Flags): Promise<void> {
  console.log(`${machine()}; ${await versionsOf(flags)}.\n`);
  const sized = flags.checks.filter((check) => check !== 'bounds' && check !== 'live');
  for (const dialect of flags.databases) {
    if (flags.checks.includes('bounds')) console.log(await measureBounds(dialect, flags.postgres));
    if (flags.checks.includes('live')) console.log(await measureLive(dialect, flags.postgres));
    for (const rows of sized.length > 0 ? flags.sizes : []) {
      const head = [`${dialects[dialect]}, ${figure(rows)} rows`, 'From', 'To', 'Ratio'];
      console.log(table(head, await measure(dialect, rows, sized, flags)));
    }
  }
}

const sizes = (text: string) => text.split(',').map(wholeFrom(2.5 * MOST_REPLACED));

await command('bench:scale')
  .option('--sizes <rows>', 'the numbers of rows to generate', sizes, [100_000, 1_000_000])
  .addOption(
    someOf('--checks', {
      ...comparisons,
      memory: watchMemory,
      csv: exportCsv,
      bounds: measureBounds,
      live: measureLive,
    }),
  )
  .option('--seconds <seconds>', 'the length of a round of a comparison', positive, 0.5)
  .option('--duration <seconds>', 'the length of the mixed load', positive, 180)
  .action(scale)
  .parseAsync()
  .catch(fail);
