import type { Connection } from 'mysql2';

// The connection is the application's, so its settings are worked around and never changed.

export interface SessionSettings {
  readonly isMariaDb: boolean;
  /** A proxy makes up the thread id that it greets a client with. */
  readonly isDirect: boolean;
  readonly modes: readonly string[];
  /** Whether any text survives the way to the server. */
  readonly takesUnicode: boolean;
}

export const SELECT_SETTINGS =
  'select version(), connection_id(), @@sql_mode, @@character_set_client, @@character_set_connection';

export function settingsOf(
  { threadId }: Connection,
  [version, id, modes, ...charsets]: readonly string[],
): SessionSettings {
  return {
    isMariaDb: version!.includes('MariaDB'),
    isDirect: id === String(threadId),
    modes: modes?.match(/\w+/g) ?? [],
    takesUnicode: charsets.every((charset) => charset === 'utf8mb4'),
  };
}

const STRICT = 'STRICT_ALL_TABLES';
const PADS = 'PAD_CHAR_TO_FULL_LENGTH';

/** A write fails where a lax mode would cut, clamp or make up a value, and no `char` is padded. */
export function withSafeMode({ isMariaDb, modes }: SessionSettings, statement: string): string {
  const verb = /^(select|insert|update|delete) /.exec(statement)?.[1];
  const isWrite = verb === 'insert' || verb === 'update';
  if (!verb || !(isWrite || modes.includes(PADS))) return statement;
  if (isMariaDb) {
    // The other modes stay: the driver learns how to escape from those of the last statement.
    const mode = `concat(replace(@@sql_mode, '${PADS}', '${STRICT}'), ',${STRICT}')`;
    return `set statement sql_mode = ${mode} for ${statement}`;
  }
  const mode = [...modes.filter((it) => it !== PADS), STRICT].join();
  return `${verb} /*+ SET_VAR(sql_mode = '${mode}') */${statement.slice(verb.length)}`;
}

/** Text that the session would misread is sent in hexadecimal. */
export function literal(connection: Connection, settings: SessionSettings, value: unknown): string {
  const isMisread =
    value === ''
      ? settings.modes.includes('EMPTY_STRING_IS_NULL')
      : !settings.takesUnicode && typeof value === 'string' && /\P{ASCII}/u.test(value);
  if (!isMisread) return connection.escape(value);
  return `_utf8mb4 x'${Buffer.from(value as string).toString('hex')}'`;
}
