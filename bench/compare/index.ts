// Linkage against its peers, on Chinook. Tables go to standard output, progress to standard error.
import { existsSync } from 'node:fs';
import { Option } from 'commander';
import { command, fail, positive, someOf, versionsOf, wholeFrom } from '../harness/command.js';
import { machine } from '../harness/markdown.js';
import { samplePath } from './chinook.js';
import { linkageAt } from './commits.js';
import { CONNECTIONS, contest, type Flags, type Outcome } from './contest.js';
import { contestants } from './contestants.js';
import { preparePeers } from './peers.js';
import { report } from './report.js';
import { type WorkloadName, workloads } from './workloads.js';

async function compare(flags: Flags): Promise<void> {
  const { databases, servers, rounds, seconds, warmUp } = flags;
  const missing = databases.map((it) => samplePath(flags.data, it)).find((it) => !existsSync(it));
  if (missing) throw new Error(`There is no file ${missing}.`);
  if (servers.join() === 'bare')
    throw new Error('Bare Koa needs another server to take its size from.');
  const versions = await versionsOf(flags);
  const field = [...servers.map((name) => contestants[name]), ...flags.commits.map(linkageAt)];
  if (field.some((it) => it.needsPeers)) preparePeers();

  console.log(`${machine()}; ${versions}.`);
  console.log(
    `${CONNECTIONS} connections; medians of ${rounds} × ${seconds} s, after ${warmUp} s of warm-up.\n`,
  );
  for (const dialect of databases) {
    const outcomes: [WorkloadName, Outcome][] = [];
    for (const name of flags.workloads)
      outcomes.push([name, await contest(dialect, name, field, flags)]);
    console.log(report(dialect, outcomes));
  }
}

await command('bench')
  .addOption(someOf('--servers', contestants))
  .option(
    '--commits <revisions>',
    'also Linkage at these commits, built from git',
    (text) => text.split(','),
    [],
  )
  .addOption(someOf('--workloads', workloads))
  .addOption(
    new Option('--data <folder>', 'the folder that holds samples/chinook.sqlite')
      .env('LINKAGE_TEST_DATA')
      .makeOptionMandatory(),
  )
  .option('--rounds <count>', 'timed rounds of each server on each workload', wholeFrom(1), 3)
  .option('--seconds <seconds>', 'the length of a round', positive, 2)
  .option('--warm-up <seconds>', 'untimed load before the first round', positive, 2)
  .option('--profile <folder>', 'write a CPU profile of each Linkage process there')
  .action(compare)
  .parseAsync()
  .catch(fail);
