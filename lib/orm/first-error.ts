import { AjvValidator, type Model } from 'objection';
import { remember } from '../collections.js';

type Ajv = Parameters<NonNullable<ConstructorParameters<typeof AjvValidator>[0]['onCreateAjv']>>[0];

interface ValidatorInternals {
  readonly ajvOptions: Ajv['opts'];
  /** Adds the application's keywords, formats and schemas. */
  readonly setupAjv?: (ajv: Ajv) => void;
}

const variants = new WeakMap<typeof Model, typeof Model>();

/**
 * The model, with a validator that stops at the first error. Objection's own keeps every one, which
 * takes about a kilobyte each. Undefined if the model has a validator of another kind.
 */
export function stoppingAtFirstError(model: typeof Model): typeof Model | undefined {
  const usual = (model as unknown as { getValidator(): ValidatorInternals }).getValidator();
  const { ajvOptions: options, setupAjv } = usual;
  // The class that Objection exports is not the one that it uses.
  if (usual.constructor.name !== 'AjvValidator' || !setupAjv) return undefined;
  const onCreateAjv = (ajv: Ajv) => {
    ajv.opts.allErrors = false;
    setupAjv(ajv);
  };
  return remember(
    variants,
    model,
    () =>
      class extends model {
        static override createValidator() {
          return new AjvValidator({ options, onCreateAjv });
        }
      },
  );
}
