import { Ajv, type ErrorObject } from 'ajv';
import addFormats from 'ajv-formats';
import type { Naming } from '../options.js';
import { bySpelling, isMemberName, spell } from './naming.js';
import type { Report } from './report.js';
import type { Action, InputFault, ResourceType } from './types.js';

export function actionsOf(
  type: ResourceType,
  naming: Naming | undefined,
  report: Report,
): ResourceType['actions'] {
  const actions: Action[] = [];
  for (const [key, given] of Object.entries(type.options.actions ?? {})) {
    if (!given) continue;
    const where = `${type.model.name}.actions.${key}`;
    const options = typeof given === 'function' ? { run: given } : given;
    const name = spell(key, naming);
    const isTaken =
      name === 'relationships' ||
      type.relationshipPaths.has(name) ||
      actions.some((it) => it.name === name);
    if (isTaken) report.mistake(where, `the URL that ends in "${name}" is taken.`);
    if (!isMemberName(name)) report.mistake(where, 'its name needs a letter or a digit.');
    try {
      actions.push({
        ...options,
        name,
        check: options.input ? checkerOf(options.input) : () => [],
      });
    } catch (error) {
      report.mistake(`${where}.input`, (error as Error).message);
    }
  }
  return bySpelling(actions, ({ name }) => [name]);
}

function checkerOf(schema: object): Action['check'] {
  const ajv = new Ajv({
    allErrors: true,
    useDefaults: true,
    ownProperties: true,
    strictTypes: false,
    strictTuples: false,
  });
  addFormats.default(ajv);
  const validate = ajv.compile(schema);
  if ('$async' in validate) throw new Error('the schema cannot be async.');
  return (input) => (validate(input) ? [] : (validate.errors ?? []).map(faultOf));
}

function faultOf({ instancePath, params, message = 'is invalid' }: ErrorObject): InputFault {
  const path = instancePath
    .split('/')
    .slice(1)
    .map((it) => it.replaceAll('~1', '/').replaceAll('~0', '~'));
  const { missingProperty, additionalProperty } = params as Record<string, string | undefined>;
  if (missingProperty !== undefined)
    return { path: [...path, missingProperty], code: 'required', message: 'is required' };
  if (additionalProperty === undefined) return { path, code: 'invalid-value', message };
  return {
    path: [...path, additionalProperty],
    code: 'unknown-field',
    message: 'is no input of this action',
  };
}
