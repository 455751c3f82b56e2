import type { ColumnKind } from '../values/types.js';
import { spell } from './naming.js';
import type { Column, ResourceType } from './types.js';

const SECRET_TEXT = /passw(or)?d|passphrase|passcode|token|secret|api_?key|private_?key/i;
const OWNER = 'user|usr|admin|root|login|account|acct|auth|master|member|db|smtp|ftp|e?mail|wifi';
const FORM =
  'hash|hashed|digest|salt|salted|crypt|crypted|enc|encrypted|md5|sha|plain|te?mp|old|new';
/** A short word for a password, alone or run together with whose it is or what form it has. */
const SECRET_WORD = new RegExp(`pwd|^(${OWNER}|${FORM})?(pass|pw)(${FORM}|key)?\\d*$`);
/** A pass may also be a ticket, a round or the result of a test. */
const OTHER_PASS =
  /(^|_)((boarding|season|day|annual|bus|rail|travel|transit|ski|parking|gate|hall|press|backstage|battle|mountain|first|second|render)_pass|pass_(type|name|rate|mark|grade|count|fail|through|holder|status))(?=_|$)/g;
/** A number is a secret only if its name ends as one does. Otherwise it counts or measures them. */
const SECRET_NUMBER = /(pass(w(or)?d)?|pwd?|token|secret|code|pin|key)$/i;
const NO_SECRETS: readonly ColumnKind[] = ['boolean', 'date', 'time', 'datetime'];

function looksSecret({ name, kind, autoIncrement }: Column): boolean {
  const snakeName = spell(name, { case: 'snake_case' });
  const words = snakeName.replace(OTHER_PASS, '').split('_');
  if (!SECRET_TEXT.test(name) && !words.some((word) => SECRET_WORD.test(word))) return false;
  if (NO_SECRETS.includes(kind) || autoIncrement) return false;
  if (!['integer', 'decimal', 'float'].includes(kind)) return true;
  // Without a boolean type, flags are numbers.
  return (
    SECRET_NUMBER.test(name) && !/^(is|has|can|must|needs?|requires?|use|force)_/.test(snakeName)
  );
}

/** A warning for each column that every client can read, and whose name says that none should. */
export function exposedSecrets(type: ResourceType): string[] {
  const ids = type.key
    .filter(looksSecret)
    .map(
      ({ property }) =>
        `${type.name}.id is "${property}", which looks secret, and ids stand in every URL and link. Give the model another "idColumn".`,
    );
  const attributes = type.attributes
    .filter(
      ({ column, readable, access }) =>
        readable &&
        access?.read === undefined &&
        column &&
        looksSecret(column) &&
        !type.key.includes(column),
    )
    .map(
      ({ name, property }) =>
        `${type.name}.${name} looks secret but every client can read it. List "${property}" under "hidden" or "writeOnly", or give it a read rule.`,
    );
  return [...ids, ...attributes];
}

/** The forms of crypt, Django and Werkzeug, and a digest in hexadecimal or base64. */
const HASH =
  /^\$\w[\w-]*\$\S{20,}$|^(pbkdf2|scrypt|argon2|bcrypt)\S{20,}$|^(\S*[:$.])?([\da-f]{32,}|[A-Z\d+/]{43,}={0,2})$/i;
const LONGEST_HASH = 512;

export function looksHashed(value: unknown): boolean {
  return typeof value === 'string' && value.length <= LONGEST_HASH && HASH.test(value);
}
