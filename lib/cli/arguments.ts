import { type Command, InvalidArgumentError, Option } from 'commander';
import { SQLITE_DRIVERS } from '../dialects/sqlite/drivers.js';
import type { ConnectOptions } from '../options.js';

export type DriverFlag = Pick<ConnectOptions, 'driver'>;

export interface SelectionFlags extends DriverFlag {
  tables?: string[];
  exclude?: string[];
  schema?: string[];
}

export interface ApiFlags {
  write?: boolean;
  baseUrl?: string;
  config?: string;
}

export interface ServerFlags {
  port: number;
  host: string;
  token?: string;
  insecure?: boolean;
  cors?: string[];
}

export function withDriver(command: Command): Command {
  const driver = new Option('--driver <name>', 'what opens a SQLite file; sqlite3 by default');
  return command.addOption(driver.choices(Object.keys(SQLITE_DRIVERS)));
}

/** Adds the database argument, and the flags that choose among its tables. */
export function withDatabase(command: Command): Command {
  return withDriver(command)
    .argument('[database]', 'a SQLite file, or a postgres:// or mysql:// URL (env: DATABASE_URL)')
    .option('--tables <names>', 'use only these tables, join tables included', list)
    .option('--exclude <names>', 'leave these tables out', list)
    .option('--schema <names>', 'use the tables of these schemas', list);
}

export function withApiFlags(command: Command): Command {
  return command
    .option('--write', 'allow writes')
    .option('--base-url <url>', 'the public URL of the API, behind a proxy', httpUrl)
    .option('--config <file>', 'a module that exports the options of createApi');
}

export function withServerFlags(command: Command): Command {
  const port = new Option('--port <number>', 'the port to listen on; 0 picks a free one');
  const token = new Option('--token <secret>', 'require "Authorization: Bearer <secret>"');
  return command
    .addOption(port.env('PORT').default(3000).argParser(portNumber))
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .addOption(token.env('LINKAGE_TOKEN'))
    .option('--insecure', 'allow writes from the network without a token')
    .option('--cors <origins>', 'let pages from these origins, or *, call the API', origins);
}

/** Separated by commas, or given by repeating the flag. */
function list(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((item) => item.trim())];
}

function origins(text: string, earlier: string[] = []): string[] {
  const given = list(text).map((item) => (item === '*' ? item : new URL(httpUrl(item)).origin));
  return [...earlier, ...given];
}

function httpUrl(text: string): string {
  if (/^https?:\/\//.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError('It must be an http:// or https:// URL.');
}

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('It must be a number from 0 to 65535.');
}
