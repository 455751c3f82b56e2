import type { Knex } from 'knex';
import { connect } from '../dialects/connect.js';
import type { Dialect } from '../dialects/dialect.js';
import { dialectOf } from '../dialects/index.js';
import type { ConnectOptions } from '../options.js';
import type { DriverError } from '../orm/errors.js';
import { withoutPassword } from './passwords.js';

const STATEMENT_TIMEOUT = 30_000;

export const isUrl = (target: string) => /^[a-z][a-z\d+]*:\/\//i.test(target);

export function targetOf(argument: string | undefined): string {
  const target = argument ?? process.env.DATABASE_URL;
  if (target) return target;
  throw new Error('Name a SQLite file or a database URL, or set DATABASE_URL.');
}

/** Connects at once, so that whatever is wrong with the target is told in one line. */
export async function openDatabase(target: string, options: ConnectOptions): Promise<Knex> {
  if (isUrl(target)) checkUrl(target, options);
  const knex = connect(target, { create: false, statementTimeout: STATEMENT_TIMEOUT, ...options });
  const dialect = dialectOf(knex);
  dialect.checkUrl?.(target);
  try {
    await knex.raw(dialect.probe);
    return knex;
  } catch (error) {
    await knex.destroy();
    const explanation = explain(error as DriverError, dialect);
    throw new Error(`Cannot open ${withoutPassword(target)}: ${explanation}.`);
  }
}

function checkUrl(url: string, { driver }: ConnectOptions): void {
  // A driver would take part of such a password for the host or the port, and report it.
  if (/:\/\/[^/?#]*:[^/?#@]*[/?#][^=]*@/.test(url)) {
    throw new Error('The database URL is malformed. In a password, write / ? # as %2F %3F %23.');
  }
  if (driver) throw new Error('--driver is for a SQLite file. A URL names its own driver.');
}

const NETWORK_FAULTS = {
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'the host was not found',
  KnexTimeoutError: 'the server did not answer',
};

function explain({ code, name, message }: DriverError, { probeFaults }: Dialect): string {
  const faults: Record<string, string> = { ...NETWORK_FAULTS, ...probeFaults };
  return faults[code ?? name] ?? message.replace(/^select .*? - |\.$/g, '');
}
