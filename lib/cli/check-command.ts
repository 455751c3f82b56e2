import { readFile } from 'node:fs/promises';
import { Command, Option } from 'commander';
import { parseConfig } from '../check/config.js';
import type { CheckOptions } from '../check/index.js';
import { CheckError } from '../check/types.js';
import { formatReport, formats } from '../check/report/index.js';
import type { Config } from '../check/types.js';

interface Flags {
  write?: boolean;
  header?: string[];
  resource?: string[];
  config?: string;
  format: keyof typeof formats;
}

const exitCodes = { conformant: 0, failures: 1, couldNotRun: 2 };

const collect = (value: string, earlier: string[] = []) => [...earlier, value];

export function checkCommand(): Command {
  return (
    new Command('check')
      .description('check any JSON:API server against the specification')
      .argument('<url>', 'the root of the API')
      .option('--write', 'also create resources, change them and delete them again')
      .option('--header <"name: value">', 'send this header too (repeatable)', collect)
      .option(
        '--resource <path>',
        'check this collection, and no unnamed one (repeatable)',
        collect,
      )
      .option('--config <file>', 'a JSON file of settings and valid values')
      .addOption(
        new Option('--format <format>', 'of the report')
          .choices(Object.keys(formats))
          .default('text'),
      )
      // Commander's own code for a usage error is 1, which here means that checks failed.
      .exitOverride(({ exitCode }) => process.exit(exitCode && exitCodes.couldNotRun))
      .action(run)
  );
}

async function run(url: string, flags: Flags): Promise<void> {
  // Loaded here, so that the other commands need not wait for every check.
  const { check } = await import('../check/index.js');
  const interruption = new AbortController();
  const interrupt = () => {
    console.error('\nCleaning up. Interrupt again to stop at once.');
    interruption.abort();
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    const options = { ...(await optionsOf(flags)), signal: interruption.signal };
    const report = await check(url, { ...options, onProgress: showProgress() }).finally(clearLine);
    process.stdout.write(formatReport(report, flags.format));
    process.exitCode = report.conformant ? exitCodes.conformant : exitCodes.failures;
  } catch (error) {
    if (error instanceof CheckError) {
      console.error(`error: ${error.message}`);
      for (const item of error.leftBehind) console.error(`Left behind: ${item}`);
    } else {
      console.error(error);
    }
    process.exitCode = exitCodes.couldNotRun;
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
}

/** Flags win over the file. */
async function optionsOf({
  write,
  header = [],
  resource,
  config: file,
}: Flags): Promise<CheckOptions> {
  const config = file === undefined ? {} : await readConfig(file);
  const given = header.map(parseHeader);
  const isGiven = (name: string) =>
    given.some(([other]) => other.toLowerCase() === name.toLowerCase());
  const kept = Object.entries(config.headers ?? {}).filter(([name]) => !isGiven(name));
  const headers = Object.fromEntries([...kept, ...given]);
  return { ...config, write, headers, resources: resource ?? config.resources };
}

function parseHeader(header: string): [name: string, value: string] {
  const colon = header.indexOf(':');
  if (colon < 1) throw new CheckError("Write each --header as 'Name: value'.");
  return [header.slice(0, colon).trim(), header.slice(colon + 1).trim()];
}

async function readConfig(file: string): Promise<Config> {
  try {
    return parseConfig(JSON.parse(await readFile(file, 'utf8')));
  } catch (error) {
    // The parser's own message quotes the file, which may hold credentials.
    const place = /at position \d+/.exec((error as Error).message)?.[0] ?? '';
    const reason =
      error instanceof SyntaxError ? `Invalid JSON ${place}` : (error as Error).message;
    throw new CheckError(`Cannot use ${file}. ${reason.trim()}`);
  }
}

/** On a terminal one line is rewritten. A log gets a line for each section. */
function showProgress(): CheckOptions['onProgress'] {
  let previous: string | undefined;
  return ({ section, done, total }) => {
    const line = `[${done + 1}/${total}] ${section}`;
    clearLine();
    if (process.stderr.isTTY) process.stderr.write(line);
    else if (section !== previous) console.error(line);
    previous = section;
  };
}

function clearLine(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
}
