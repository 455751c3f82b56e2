import type { Connection, ResultSetHeader, TypeCast } from 'mysql2';
import type { Meter } from '../dialect.js';

/** Rows come as arrays of text, whatever the application has told the driver. */
export function send(
  connection: Connection,
  sql: string,
  meter?: Meter,
): Promise<unknown[][] | ResultSetHeader> {
  // To throw while the driver reads a row would break the connection.
  let excess: unknown;
  const typeCast: TypeCast = (field) => {
    if (excess) return null;
    const text = field.string('utf8');
    try {
      if (text) meter?.(text.length);
    } catch (error) {
      excess = error;
    }
    return text;
  };
  return new Promise((resolve, reject) => {
    connection.query({ sql, rowsAsArray: true, typeCast }, (error, result) => {
      if (error ?? excess) reject(error ?? excess);
      else resolve(result as unknown[][] | ResultSetHeader);
      // The driver caches `typeCast`, and this error's stack leads to the rows.
      excess = undefined;
    });
  });
}
