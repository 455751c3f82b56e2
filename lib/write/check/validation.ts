import type { ModelOptions } from 'objection';
import { remember, unique } from '../../collections.js';
import type { Column } from '../../schema/types.js';
import { parseKind } from '../../values/parse.js';
import { sqlDatetime } from '../../values/times.js';
import { type Fault, firstFaultOfMany, validateModel } from '../faults.js';
import type { Properties } from '../load/stored-row.js';
import { echoesBeside, valuesOfEchoes } from '../plan/echoes.js';
import type { Plan } from '../plan/plan.js';

/**
 * Runs the model's validation on `values` and the plan's echoes. It is tried again without an echo
 * that it refuses, which is not to be written, and with a time in each other form that means the same.
 */
export function validateLeniently(
  plan: Plan,
  values: Properties,
  options: ModelOptions,
  isReal: (fault: Fault) => boolean,
): ReturnType<typeof validateModel> {
  const { type } = plan.subject;
  const validate = (given: Properties): ReturnType<typeof validateModel> => {
    const first = firstFaultOfMany(type, given, options).filter(isReal);
    if (first.length > 0) return { faults: first };
    const { model, faults } = validateModel(type, given, options);
    return { model, faults: faults.filter(isReal) };
  };

  const echoes = echoesBeside(plan, values);
  const given = { ...valuesOfEchoes(echoes), ...values };
  const formsLeft = new Map<string, string[]>();
  const amend = (property: string): boolean => {
    if (!Object.hasOwn(given, property)) return false;
    const column = type.columns.find((it) => it.property === property);
    const [form] = remember(formsLeft, property, () => otherForms(column, given[property])).splice(
      0,
      1,
    );
    if (form !== undefined) return Reflect.set(given, property, form);
    return echoes.has(property) && Reflect.deleteProperty(given, property);
  };
  for (;;) {
    const result = validate({ ...given });
    const faulty = unique(result.faults.map(({ property }) => property));
    if (faulty.filter(amend).length === 0) return result;
  }
}

function otherForms(column: Column | undefined, value: unknown): string[] {
  const time = column && typeof value === 'string' && parseKind(column, value);
  if (!column || typeof time !== 'string') return [];
  const forms = {
    datetime: () => [
      time.replace('T00:00:00.000Z', ''),
      time.replace('.000Z', 'Z'),
      sqlDatetime(time),
      time,
    ],
    date: () => [`${time}T00:00:00.000Z`, time],
    time: () => [time.replace(/:00$/, ''), time],
  };
  return column.kind in forms ? unique(forms[column.kind as keyof typeof forms]()) : [];
}
