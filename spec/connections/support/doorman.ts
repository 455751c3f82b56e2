import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { TLSSocket } from 'node:tls';

export type Protocol = 'postgres' | 'mysql';

/** Writes a self-signed certificate to `path`, and its key beside it. */
export function makeCertificate(path: string, names: string) {
  const kind = 'req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1';
  const subject = ['-subj', '/CN=spec', '-addext', `subjectAltName=${names}`];
  const files = ['-out', path, '-keyout', `${path}.key`];
  execFileSync('openssl', [...kind.split(' '), ...subject, ...files], { stdio: 'pipe' });
}

const MYSQL_TLS = 0x800;
const MYSQL_TLS_REQUEST_BYTES = 36;
const POSTGRES_TLS_REQUEST_BYTES = 8;

function mysqlGreeting(offersTls: boolean) {
  const capabilities = Buffer.alloc(2);
  capabilities.writeUInt16LE(0x8201 | (offersTls ? MYSQL_TLS : 0));
  const start = Buffer.from('\n8.0.0\0\x01\0\0\0saltsalt\0');
  const end = Buffer.from(`\x2d\x02\0${'\0'.repeat(13)}saltsaltsalt\0`);
  const body = Buffer.concat([start, capabilities, end]);
  return Buffer.concat([Buffer.from([body.length, 0, 0, 0]), body]);
}

/**
 * Speaks a database's protocol as far as the login, and tells how `visit` sent that, if it did.
 * Without a certificate it offers no TLS.
 */
export async function howLoginArrives(
  protocol: Protocol,
  certificate: string | undefined,
  visit: (port: number) => Promise<unknown>,
) {
  let arrival: 'encrypted' | 'plain' | 'never' = 'never';

  function receive(socket: Socket, how: typeof arrival) {
    arrival = how;
    socket.destroy();
  }

  async function greet(socket: Socket) {
    socket.on('error', () => {});
    if (protocol === 'mysql') socket.write(mysqlGreeting(certificate !== undefined));
    await once(socket, 'readable');
    // The handshake can follow MySQL's request at once, and must stay unread.
    const request = socket.read(
      protocol === 'mysql' ? MYSQL_TLS_REQUEST_BYTES : POSTGRES_TLS_REQUEST_BYTES,
    );
    if (!request) return;
    const asksForTls =
      protocol === 'mysql'
        ? request.readUInt16LE(4) & MYSQL_TLS
        : request.readUInt32BE(0) === POSTGRES_TLS_REQUEST_BYTES;
    if (!asksForTls) return receive(socket, 'plain');
    if (protocol === 'postgres') socket.write(certificate ? 'S' : 'N');
    if (!certificate) return void socket.on('data', () => receive(socket, 'plain'));
    const [cert, key] = [readFileSync(certificate), readFileSync(`${certificate}.key`)];
    const secure = new TLSSocket(socket, { isServer: true, cert, key });
    secure.on('error', () => {}).on('data', () => receive(secure, 'encrypted'));
  }

  const server = createServer((socket) => void greet(socket).catch(() => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await visit((server.address() as AddressInfo).port).finally(() => server.close());
  return arrival;
}
