import type { Model, Validator } from 'objection';
import { remember } from '../collections.js';

/** An AjvValidator has one Ajv for whole records and one for patches. Each compiles on first use. */
type WithAjvs = Validator & Record<'ajv' | 'ajvNoDefaults', { opts: { allErrors?: boolean } }>;

const variants = new WeakMap<typeof Model, typeof Model | undefined>();

/**
 * The model, with a validator that stops at the first error. Objection's own keeps every one, which
 * takes about a kilobyte each. Undefined if the model has a validator of another kind, or shares it.
 */
export function stoppingAtFirstError(model: typeof Model): typeof Model | undefined {
  return remember(variants, model, () => {
    const usual = (model as unknown as { getValidator(): Validator }).getValidator();
    const validator = model.createValidator() as WithAjvs;
    // The class that Objection exports is not the one that it uses.
    if (validator.constructor.name !== 'AjvValidator' || validator === usual) return undefined;
    for (const { opts } of [validator.ajv, validator.ajvNoDefaults]) opts.allErrors = false;
    return class extends model {
      static override createValidator() {
        return validator;
      }
    };
  });
}
