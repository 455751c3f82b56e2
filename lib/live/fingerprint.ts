let strangers = 0;

/** A text that is the same only for equal data. What is not plain data equals nothing, not even itself. */
export function fingerprint(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (value == null || typeof value === 'number' || typeof value === 'boolean')
    return String(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (Array.isArray(value)) return `[${value.map(fingerprint).join()}]`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (Buffer.isBuffer(value)) return `Buffer(${value.toString('hex')})`;
  // A value that writes its own SQL.
  const { toSqlString } = value as { toSqlString?: () => string };
  if (toSqlString) return `Sql(${fingerprint(toSqlString.call(value))})`;
  const isPlain = Object.getPrototypeOf(value) === Object.prototype;
  return isPlain ? `Object${fingerprint(Object.entries(value))}` : `#${++strangers}`;
}
