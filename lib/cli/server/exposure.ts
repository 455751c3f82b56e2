import { BlockList, isIP } from 'node:net';
import type { ServerFlags } from '../arguments.js';

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8, 'ipv4');
loopback.addAddress('::1', 'ipv6');

/** Whether a name or address means this machine, whatever DNS says. */
export function isLoopback(host: string): boolean {
  const name = host.toLowerCase().replace(/^\[(.*)\]$/, '$1');
  const family = isIP(name);
  if (family === 0) return name === 'localhost' || name.endsWith('.localhost');
  return loopback.check(name, family === 4 ? 'ipv4' : 'ipv6');
}

/** Refuses flags that would leave the data more open than their user can have meant. */
export function checkExposure({ host, token, insecure }: ServerFlags, writable: boolean): void {
  if (token !== undefined && !/^[!-~]+$/.test(token)) {
    throw new Error('The token must be one or more ASCII characters, with no spaces.');
  }
  if (writable && !isLoopback(host) && !token && !insecure) {
    throw new Error(
      `Anyone who can reach ${host} could change the data. Set --token, or pass --insecure.`,
    );
  }
}
