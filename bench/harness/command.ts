import { userInfo } from 'node:os';
import { Command, InvalidArgumentError, Option } from 'commander';
import { type Dialect, Scratch } from './database.js';

export interface CommonFlags {
  databases: Dialect[];
  postgres: string;
  mariadb?: string;
}

const { username } = userInfo();
export const localServers = {
  postgres: `postgres://${username}@127.0.0.1/postgres`,
  mariadb: `mysql://${username}@127.0.0.1`,
};

/** A comma-separated choice among the keys of `choices`. By default, all but `leftOut`. */
export function someOf(flag: string, choices: object, leftOut: string[] = []): Option {
  const all = Object.keys(choices);
  const usual = all.filter((name) => !leftOut.includes(name));
  const summary = leftOut.length > 0 ? `all but ${leftOut.join(',')}` : 'all';
  return new Option(`${flag} <names>`, all.join(', ')).default(usual, summary).argParser((text) => {
    const names = text.split(',');
    if (names.every((name) => all.includes(name))) return all.filter((it) => names.includes(it));
    throw new InvalidArgumentError(`Choose among ${all.join(',')}.`);
  });
}

export function positive(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

export function wholeFrom(least: number) {
  return (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least}.`);
  };
}

/** `servers` has the default URL of each database server that the command can use. */
export function command(script: string, servers: object = { postgres: localServers.postgres }) {
  const program = new Command(`npm run ${script} --`);
  program.addOption(someOf('--databases', { sqlite: '', ...servers }));
  for (const [dialect, url] of Object.entries(servers))
    program.option(`--${dialect} <url>`, 'a server on which scratch databases may be made', url);
  return program;
}

export function scratchFor(dialect: Dialect, flags: CommonFlags): Promise<Scratch> {
  return Scratch.create(dialect, dialect === 'sqlite' ? '' : flags[dialect]!);
}

/** Also finds out, before minutes are spent, that each database can be reached. */
export async function versionsOf(flags: CommonFlags): Promise<string> {
  const versions: string[] = [];
  for (const dialect of flags.databases) {
    await using scratch = await scratchFor(dialect, flags);
    versions.push(await scratch.version());
  }
  return versions.join(', ');
}

/** Ends with the failure's message, without a stack. */
export function fail(error: Error): void {
  console.error(error.message);
  process.exitCode = 1;
}
