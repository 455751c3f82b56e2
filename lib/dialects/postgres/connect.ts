import { callbackify } from 'node:util';
import type { Knex } from 'knex';
import type { Client } from 'pg';
import { isPooled, setInEachTransaction } from './pooler.js';
import { assignments, searchPathSetting } from './settings.js';
import type { ConnectOptions } from '../../options.js';
import { openKnex } from '../open-knex.js';
import { readTls } from '../tls.js';
import { joinUrl, splitUrl } from '../url.js';

export function connectToPostgres(url: string, options: ConnectOptions): Knex {
  const { address, parameters } = splitUrl(url);
  const { mode, files, others } = readTls(parameters);
  // The driver would send it as a start-up parameter, which poolers refuse.
  const timeoutInUrl = others.find(({ name }) => name === 'statement_timeout');
  const connectionString = joinUrl(
    address,
    others.filter((it) => it !== timeoutInUrl),
    { sslmode: mode, sslrootcert: files.ca, sslcert: files.cert, sslkey: files.key },
  );

  const timeout = timeoutInUrl?.value ?? options.statementTimeout;
  const settings = {
    // Defaults such as now() then fill columns that have no zone with UTC.
    timezone: ['UTC'],
    // JIT would spend seconds compiling a filter with many subqueries, and no timeout can interrupt it.
    jit: ['off'],
    ...(timeout && { statement_timeout: [String(timeout)] }),
    ...searchPathSetting(options.searchPath),
  };
  const afterCreate = callbackify(async (client: Client) => {
    if (await isPooled(client)) await setInEachTransaction(client, settings);
    else await client.query(assignments('session', settings));
  });
  const pool = { min: 0, max: options.poolSize ?? 10, afterCreate };
  return openKnex({ client: 'pg', connection: { connectionString }, pool }, options);
}
