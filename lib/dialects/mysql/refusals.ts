import type { DriverError } from '../../orm/errors.js';
import type { Refusal } from '../refusal.js';

/** By the server's error number. */
const REASONS: readonly [number[], Refusal['reason']][] = [
  [[1062, 1586], 'unique'],
  [[1048, 1364], 'not-null'],
  [[3819, 4025], 'check'],
  [[1216, 1217, 1451, 1452], 'foreign-key'],
  // Those that are not of SQLSTATE class 22: cut or ill-formed text, a long row, no partition.
  [[1118, 1265, 1300, 1366, 1411, 1526, 1918, 1977], 'value'],
  // A view's check option, and a cascade that goes too deep.
  [[1369, 1296, 3008], 'constraint'],
  // No privilege, or a view that takes no such write.
  [[1044, 1142, 1143, 1227, 1288, 1348, 1370, 1393, 1394, 1395, 1471], 'denied'],
  [[1036, 1290, 1792, 1836], 'read-only'],
];

/** What SIGNAL gives unless it is told another number. */
const SIGNALS = [1643, 1644];
/** The server's own numbers end below this. */
const FIRST_CUSTOM_NUMBER = 5000;

export function refusalOf(error: DriverError): Refusal | undefined {
  const { errno = 0, sqlState, sqlMessage }: DriverError & ServerError = error;
  if (!sqlState || sqlMessage === undefined) return undefined;
  if (SIGNALS.includes(errno) || errno >= FIRST_CUSTOM_NUMBER || sqlState.startsWith('45')) {
    return { reason: 'constraint', raised: sqlMessage };
  }
  const reason = REASONS.find(([numbers]) => numbers.includes(errno))?.[1] ?? byClass(sqlState);
  // The words depend on the server's language, but names stand in quotes in all of them.
  const names = Array.from(sqlMessage.matchAll(/'([^']*)'|`([^`]*)`/g), ([, a, b]) => a ?? b ?? '');
  switch (reason) {
    case 'unique':
      return { reason, constraint: /'(?:[^']*\.)?([^']*)'[^']*$/.exec(sqlMessage)?.[1] };
    case 'check':
      return { reason, constraint: names[0]?.split('.').at(-1) };
    case 'not-null':
    case 'value':
      return { reason, columns: names.slice(-1) };
    default:
      return reason && { reason };
  }
}

interface ServerError {
  readonly errno?: number;
  readonly sqlState?: string;
  readonly sqlMessage?: string;
}

function byClass(sqlState: string): Refusal['reason'] | undefined {
  if (sqlState.startsWith('22')) return 'value';
  return sqlState.startsWith('23') ? 'constraint' : undefined;
}
