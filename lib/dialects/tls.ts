import type { Parameter } from './url.js';

/** Of two that a URL names, the later here wins. `on` leaves the checks to any mode after it. */
const MODES = [
  'disable',
  'prefer',
  'on',
  'require',
  'no-verify',
  'verify-ca',
  'verify-full',
] as const;

type Mode = (typeof MODES)[number];
type File = 'ca' | 'cert' | 'key';

/** What a URL asks for, in any of the spellings that clients of these databases use. */
export interface Tls {
  readonly mode: Exclude<Mode, 'on'> | undefined;
  readonly files: Partial<Record<File, string>>;
  /** The parameters that are left for the driver. */
  readonly others: Parameter[];
}

const SPELLINGS: Record<Mode, RegExp> = {
  disable: /^(disabled?|false|0|no|off|none)$/,
  prefer: /^(prefer(red)?|allow)$/,
  on: /^(true|1|yes|on)$/,
  require: /^required?$/,
  'no-verify': /^(noverify|skipverify|trust|acceptinvalidcerts)$/,
  'verify-ca': /^verifyca$/,
  'verify-full': /^(verifyfull|verifyidentity|strict)$/,
};

const NAMES_MODE = /^((use|require|enable)?(ssl|tls)(mode)?|sslaccept|encrypt)$/;
const NAMES_CHECK = /^((ssl|tls)?verify(server)?(cert|certificate|identity))$/;
const NAMES_FILE = /^(?:ssl|tls)(ca|rootcert|cert|key)$/;

const plain = (word: string) => word.toLowerCase().replace(/[-_\s]/g, '');

/** Drivers ignore what they do not know, and would then connect in plain text. */
export function readTls(parameters: readonly Parameter[]): Tls {
  const modes = new Set<Mode>();
  const files: Tls['files'] = {};
  const others: Parameter[] = [];
  let isTrusting = false;
  for (const parameter of parameters) {
    if (parameter.value === '' && isAboutTls(parameter)) continue;
    const name = plain(parameter.name);
    const file = NAMES_FILE.exec(name)?.[1]?.replace('rootcert', 'ca') as File | undefined;
    if (file) files[file] = parameter.value;
    else if (NAMES_MODE.test(name)) modes.add(modeOf(parameter));
    else if (!NAMES_CHECK.test(name)) others.push(parameter);
    else if (modeOf(parameter) === 'disable') isTrusting = true;
    else modes.add('verify-full');
  }

  const implied = Object.keys(files).length > 0 ? 'on' : undefined;
  const mode = MODES.findLast((it) => modes.has(it)) ?? implied;
  const unknown = mode ? undefined : others.find(isAboutTls);
  if (unknown) {
    throw new Error(`"${unknown.name}" in the database URL does not turn TLS on. Add "sslmode".`);
  }
  if (mode !== 'on') return { mode, files, others };
  return { mode: isTrusting ? 'no-verify' : 'verify-full', files, others };
}

function isAboutTls({ name, value }: Parameter): boolean {
  return /ssl|tls/i.test(name) || (plain(name) === 'channelbinding' && value === 'require');
}

function modeOf({ name, value = 'true' }: Parameter): Mode {
  const mode = MODES.find((it) => SPELLINGS[it].test(plain(value)));
  if (mode) return mode;
  throw new Error(
    `"${name}" in the database URL must be disable, prefer, require, no-verify, verify-ca or verify-full.`,
  );
}
