import { type Command, InvalidArgumentError, Option } from 'commander';
import { SQLITE_DRIVERS } from '../dialects/sqlite/drivers.js';
import type { ConnectOptions } from '../options.js';

export type DriverFlag = Pick<ConnectOptions, 'driver'>;

export interface SelectionFlags extends DriverFlag {
  tables?: string[];
  exclude?: string[];
  schema?: string[];
  infer?: boolean;
  link?: Record<string, string | false>;
  resource?: string[];
  join?: string[];
  key?: Record<string, string[]>;
  stripPrefix?: string[];
  config?: string;
}

export interface ApiFlags {
  replica?: string;
  write?: boolean;
  baseUrl?: string;
}

export interface ServerFlags {
  port: number;
  host: string;
  token?: string;
  insecure?: boolean;
  cors?: string[];
  workers?: number;
}

const MOST_WORKERS = 128;

export const hasWorkers = ({ workers = 1 }: ServerFlags) => workers > 1;

export function withDriver(command: Command): Command {
  const driver = new Option('--driver <name>', 'what opens a SQLite file; sqlite3 by default');
  return command.addOption(driver.choices(Object.keys(SQLITE_DRIVERS)));
}

/** Adds the database argument, and the flags that say what to make of its tables. */
export function withDatabase(command: Command): Command {
  return withDriver(command)
    .argument('[database]', 'a SQLite file, or a postgres:// or mysql:// URL (env: DATABASE_URL)')
    .option('--tables <names>', 'use only these tables, join tables included', list)
    .option('--exclude <names>', 'leave these tables out', list)
    .option('--schema <names>', 'use the tables of these schemas', list)
    .option('--infer', 'find undeclared keys, and fill timestamps and UUID keys')
    .option('--link <from=to>', 'add a key, as in posts.post_author=users.ID', links)
    .option('--resource <tables>', 'serve these as resources, whatever their shape', list)
    .option('--join <tables>', 'serve these as many-to-many relationships', list)
    .option('--key <view=columns>', 'say which columns identify the rows of a view', keys)
    .option('--strip-prefix <prefixes>', 'drop these from the names of types, as in wp_', list)
    .option('--config <file>', 'a module with options for introspect and createApi');
}

export function withApiFlags(command: Command): Command {
  return command
    .option('--write', 'allow writes')
    .option('--base-url <url>', 'the public URL of the API, behind a proxy', httpUrl);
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

/** With nothing after the sign, it says that the column is no link. */
function links(text: string, earlier: SelectionFlags['link'] = {}) {
  const [from, to] = assignment(text, 'posts.post_author=users.ID', earlier);
  return { ...earlier, [from]: to || (false as const) };
}

function keys(text: string, earlier: SelectionFlags['key'] = {}) {
  const [view, columns] = assignment(text, 'monthly_sales=year,month', earlier);
  return { ...earlier, [view]: list(columns) };
}

function assignment(text: string, example: string, earlier: object): [string, string] {
  const [name, value, more] = text.split('=').map((side) => side.trim());
  if (!name || value === undefined || more !== undefined)
    throw new InvalidArgumentError(`Write it as ${example}, and repeat the flag for another.`);
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`${name} is named twice.`);
  return [name, value];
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

export function workerCount(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MOST_WORKERS) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from 1 to ${MOST_WORKERS}.`);
}
