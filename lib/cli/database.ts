import type { Knex } from 'knex';
import { connect } from '../dialects/connect.js';
import type { ConnectOptions } from '../options.js';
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
  if (isUrl(target)) checkUrl(target);
  const knex = connect(target, { create: false, statementTimeout: STATEMENT_TIMEOUT, ...options });
  try {
    await knex.raw(isUrl(target) ? 'select 1' : 'select count(*) from sqlite_master');
    return knex;
  } catch (error) {
    await knex.destroy();
    throw new Error(`Cannot open ${withoutPassword(target)}: ${explain(error as DriverError)}.`);
  }
}

function checkUrl(url: string): void {
  // A driver would take part of such a password for the host or the port, and report it.
  if (/:\/\/[^/?#]*:[^/?#@]*[/?#][^=]*@/.test(url)) {
    throw new Error('The database URL is malformed. In a password, write / ? # as %2F %3F %23.');
  }
  if (/^(mysql|mariadb):\/\/[^/]*\/?(\?|$)/i.test(url)) {
    throw new Error('The URL names no database. Write it as mysql://user@host/database.');
  }
}

type DriverError = Error & { code?: string };

const EXPLANATIONS = new Map([
  ['SQLITE_NOTADB', 'it is not a SQLite database'],
  ['SQLITE_CANTOPEN', 'it is not a file that this user can open'],
  ['ECONNREFUSED', 'the connection was refused'],
  ['ENOTFOUND', 'the host was not found'],
  ['KnexTimeoutError', 'the server did not answer'],
]);

function explain({ code, name, message }: DriverError): string {
  return EXPLANATIONS.get(code ?? name) ?? message.replace(/^select .*? - |\.$/g, '');
}
