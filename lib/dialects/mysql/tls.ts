import { readFileSync } from 'node:fs';
import { connect, isIP } from 'node:net';
import type { ConnectionOptions, SslOptions } from 'mysql2';
import { readTls } from '../tls.js';
import type { Parameter } from '../url.js';

interface MysqlTls {
  readonly driverOptions?: ConnectionOptions;
  readonly isOptional?: boolean;
  readonly others: readonly Parameter[];
}

/** The driver's own forms of `ssl`: its options as JSON, or the name of its one profile. */
const isDriverSsl = ({ name, value = '' }: Parameter) =>
  name === 'ssl' && /^(\{|Amazon RDS$)/.test(value);

export function tlsOptions(address: string, parameters: readonly Parameter[]): MysqlTls {
  const own = parameters.find(isDriverSsl);
  const { mode, files, others } = readTls(
    parameters.map((it) => (it === own ? { ...it, value: 'require' } : it)),
  );
  if (!mode || mode === 'disable') return { others };
  const isVerified = mode.startsWith('verify') || (mode === 'require' && files.ca !== undefined);
  if (own && !isVerified) return { others: [...others, own] };
  if (own && !own.value!.startsWith('{')) {
    throw new Error(
      'The database URL cannot have both a profile in "ssl" and a mode that verifies.',
    );
  }

  const verifyIdentity = mode === 'verify-full';
  const ssl: SslOptions = {
    ...(own && (JSON.parse(own.value!) as SslOptions)),
    ...Object.fromEntries(Object.entries(files).map(([it, path]) => [it, readFileSync(path)])),
    rejectUnauthorized: isVerified,
    ...(verifyIdentity && { verifyIdentity }),
  };
  const driverOptions = { ssl, ...(verifyIdentity && socketFor(new URL(address))) };
  return { driverOptions, isOptional: mode === 'prefer', others };
}

/** The driver does not tell Node of an IP address, so the certificate would be held against "localhost". */
function socketFor({ hostname, port }: URL): ConnectionOptions {
  const host = hostname.replace(/^\[|\]$/g, '');
  if (!isIP(host)) return {};
  const options = { host, port: Number(port || 3306), noDelay: true, keepAlive: true };
  return { stream: () => Object.assign(connect(options), { _host: host }) };
}
