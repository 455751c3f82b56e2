import { userInfo } from 'node:os';
import { Command, InvalidArgumentError, Option } from 'commander';
import { type Dialect, dialects, Scratch } from './database.js';

export interface CommonFlags {
  databases: Dialect[];
  postgres: string;
}

/** A comma-separated choice among the keys of `choices`. All of them by default. */
export function someOf(flag: string, choices: object): Option {
  const all = Object.keys(choices);
  return new Option(`${flag} <names>`, all.join(',')).default(all, 'all').argParser((text) => {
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

export function command(script: string): Command {
  const local = `postgres://${userInfo().username}@127.0.0.1/postgres`;
  return new Command(`npm run ${script} --`)
    .addOption(someOf('--databases', dialects))
    .option('--postgres <url>', 'a server on which scratch databases may be made', local);
}

/** Also finds out, before minutes are spent, that each database can be reached. */
export async function versionsOf({ databases, postgres }: CommonFlags): Promise<string> {
  const versions: string[] = [];
  for (const dialect of databases) {
    await using scratch = await Scratch.create(dialect, postgres);
    versions.push(await scratch.version());
  }
  return versions.join(', ');
}

/** Ends with the failure's message, without a stack. */
export function fail(error: Error): void {
  console.error(error.message);
  process.exitCode = 1;
}
