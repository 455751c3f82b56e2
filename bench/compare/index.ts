// Linkage against its peers, on Chinook. Tables go to standard output, progress to standard error.
import { existsSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import {
  command,
  type CommonFlags,
  fail,
  localServers,
  positive,
  someOf,
  versionsOf,
  wholeFrom,
} from '../harness/command.js';
import { machine } from '../harness/markdown.js';
import { chart } from './chart.js';
import { samplePath } from './chinook.js';
import { linkageAt, RELEASED } from './commits.js';
import { contest, type Method } from './contest.js';
import { type Contestant, type ContestantName, contestants, extras } from './contestants.js';
import { Field } from './field.js';
import { preparePeers } from './peers.js';
import { distinct } from './ratios.js';
import { report } from './report.js';
import { readRun, type Run } from './run.js';
import { type WorkloadName, workloads } from './workloads.js';

interface Flags extends CommonFlags, Method {
  servers: ContestantName[];
  commits: string[] | false;
  workloads: WorkloadName[];
  data?: string;
  details?: boolean;
  chart?: string;
  json?: string;
  from?: string;
}

async function compare(flags: Flags): Promise<void> {
  const run = flags.from ? readRun(flags.from) : await measure(flags);
  console.log(report(run, flags.details));
  if (flags.chart) writeFileSync(flags.chart, chart(run));
}

async function measure(flags: Flags): Promise<Run> {
  const { databases, data, connections, json } = flags;
  if (!data) throw new Error('Name the folder of the sample data with --data.');
  const missing = databases.map((it) => samplePath(data, it)).find((it) => !existsSync(it));
  if (missing) throw new Error(`There is no file ${missing}.`);
  const versions = await versionsOf(flags);
  const chosen = chooseContestants(flags);
  if (chosen.some((it) => it.needsPeers)) preparePeers();

  const servers = chosen.map(({ title }) => title);
  const run: Run = { machine: `${machine()}; ${versions}`, connections, servers, contests: [] };
  for (const dialect of databases) {
    await using field = new Field(dialect, { ...flags, data });
    for (const name of flags.workloads) {
      run.contests.push(await contest(field, name, chosen, flags));
      // Each time, so that a run that fails late is not lost.
      if (json) writeFileSync(json, JSON.stringify(run));
    }
  }
  return run;
}

/** The commits stand after today's Linkage, and run with the same settings. */
function chooseContestants({ servers, commits }: Flags): Contestant[] {
  const named = servers.map((name) => contestants[name]);
  const subjects = named.filter(({ role }) => role === 'subject');
  const variants = named.filter(({ role }) => role === 'variant');
  const earlier =
    subjects.length > 0 && commits ? commits.flatMap((it) => linkageAt(it, subjects)) : [];
  const chosen = distinct([...subjects, ...variants, ...earlier, ...named]);
  if (chosen[0] !== contestants.bare) return chosen;
  throw new Error('Bare Koa needs another server to take its size from.');
}

function output(path: string): string {
  if (existsSync(dirname(path))) return path;
  throw new InvalidArgumentError('Its folder does not exist.');
}

const revisions = (text: string) => distinct(text.split(','));

await command('bench', localServers)
  .addOption(someOf('--servers', contestants, extras))
  .option('--commits <revisions>', 'also Linkage at these, built from git', revisions, [RELEASED])
  .option('--no-commits', 'build nothing from git')
  .addOption(someOf('--workloads', workloads))
  .addOption(
    new Option('--data <folder>', 'the folder that holds samples/chinook.sqlite').env(
      'LINKAGE_TEST_DATA',
    ),
  )
  .option('--connections <count>', 'clients, each with one request in flight', wholeFrom(1), 16)
  .option('--rounds <count>', 'timed rounds of each workload', wholeFrom(1), 3)
  .option('--seconds <seconds>', 'the time of each server in a round', positive, 1)
  .option('--slice <seconds>', 'how long a server runs before the next takes over', positive, 0.1)
  .option(
    '--warm-up <seconds>',
    'the time that each server adds to a warm-up’s limit, per 1,000 requests',
    positive,
    1.2,
  )
  .option('--details', 'also report latency, CPU, memory, size and warm-up')
  .option('--chart <file>', 'write a chart there, as SVG', output)
  .option('--json <file>', 'save the rounds there', output)
  .addOption(
    new Option('--from <file>', 'measure nothing, and report a saved run').conflicts('json'),
  )
  .option('--profile <folder>', 'write a CPU profile of each Linkage process there')
  .action(compare)
  .parseAsync()
  .catch(fail);
