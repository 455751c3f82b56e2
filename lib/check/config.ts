import { isObject } from './document/read.js';
import { CheckError, type Config } from './types.js';

const isText = (value: unknown) => typeof value === 'string';

const isRecordOf = (isMember: (member: unknown) => boolean) => (value: unknown) =>
  isObject(value) && Object.values(value).every(isMember);

const isRelationships = isRecordOf((member) => isObject(member) && 'data' in member);

function isValues(value: unknown): boolean {
  if (!isObject(value)) return false;
  const { id = '', attributes = {}, relationships = {}, ...others } = value;
  const isKnown = Object.keys(others).length === 0;
  return isKnown && isText(id) && isObject(attributes) && isRelationships(relationships);
}

const settings: Record<keyof Config, [form: string, isValid: (value: unknown) => boolean]> = {
  headers: ['an object of strings', isRecordOf(isText)],
  resources: ['an array of paths', (value) => Array.isArray(value) && value.every(isText)],
  version: ['"1.0" or "1.1"', (value) => value === '1.0' || value === '1.1'],
  operations: ['a path', isText],
  values: [
    '{ TYPE: { id?, attributes?, relationships?: { NAME: { data } } } }',
    isRecordOf(isValues),
  ],
  timeout: [
    'a whole number of milliseconds, up to an hour',
    (value) => Number.isInteger(value) && Number(value) > 0 && Number(value) <= 3_600_000,
  ],
};

export function parseConfig(config: unknown): Config {
  if (!isObject(config)) throw new CheckError('The configuration must be an object.');
  for (const [name, value] of Object.entries(config)) {
    if (!Object.hasOwn(settings, name)) {
      const known = Object.keys(settings).join(', ');
      throw new CheckError(`There is no setting "${name}". The settings are ${known}.`);
    }
    const [form, isValid] = settings[name as keyof Config];
    if (value !== undefined && !isValid(value)) throw new CheckError(`"${name}" must be ${form}.`);
  }
  return config;
}
