import type { Knex } from 'knex';
import type { Connection } from 'mysql2';
import type { ConnectOptions } from '../../options.js';
import { retryWithout } from '../../orm/connections.js';
import { openKnex } from '../open-knex.js';
import { joinUrl, splitUrl } from '../url.js';
import { killAfter } from './timeout.js';
import { tlsOptions } from './tls.js';

export function connectToMysql(url: string, options: ConnectOptions): Knex {
  const { poolSize = 10, statementTimeout } = options;
  const { address, parameters } = splitUrl(url.replace(/^mariadb:/i, 'mysql:'));
  const { driverOptions, isOptional, others } = tlsOptions(address, parameters);

  const settings = [`time_zone = '+00:00'`];
  if (statementTimeout) {
    // Each server reads only its own kind of comment; MariaDB skips versions from 5.7 on.
    const [seconds, milliseconds] = [statementTimeout / 1000, Math.ceil(statementTimeout)];
    settings.push(`/*M! , max_statement_time = ${seconds} */`);
    settings.push(`/*!50708 , max_execution_time = ${milliseconds} */`);
  }
  function afterCreate(connection: Connection, done: () => void) {
    connection.query(`set ${settings.join(' ')}`, done);
    if (statementTimeout) killAfter(statementTimeout, connection, knex);
  }

  const connection = {
    uri: joinUrl(address, others),
    timezone: 'Z',
    supportBigNumbers: true,
    ...driverOptions,
  } as Knex.MySql2ConnectionConfig;
  const pool = { min: 0, max: poolSize, afterCreate };
  const knex = openKnex({ client: 'mysql2', connection, pool }, options);
  if (isOptional) retryWithout(knex, 'ssl', 'HANDSHAKE_NO_SSL_SUPPORT');
  return knex;
}
