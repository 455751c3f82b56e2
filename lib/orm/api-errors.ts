import {
  CheckViolationError,
  ConstraintViolationError,
  DataError,
  ForeignKeyViolationError,
  NotFoundError,
  NotNullViolationError,
  UniqueViolationError,
  ValidationError,
} from 'objection';
import { ApiError, type ErrorCode, problem, type Problem, quote } from '../errors.js';
import { passwordFaultOf } from './plugins.js';

/** The first match wins. Their own messages hold SQL with its values. */
const REFUSALS: readonly [new (...args: never[]) => Error, ErrorCode, detail: string][] = [
  [UniqueViolationError, 'not-unique', 'The write repeats a value or a link that must be unique.'],
  [NotNullViolationError, 'required', 'The write leaves a required value empty.'],
  [CheckViolationError, 'invalid-value', 'A value does not pass a check of the database.'],
  [DataError, 'invalid-value', 'The database cannot take one of the values. Check their forms.'],
  [
    ForeignKeyViolationError,
    'constraint-violation',
    'A foreign key does not allow this: other records still refer to the record, or it refers to one that does not exist.',
  ],
  [
    ConstraintViolationError,
    'constraint-violation',
    'A constraint of the database does not allow this.',
  ],
];

/** An error of Objection's, in the client's terms. Undefined for any other, and for a fault of the server. */
export function fromObjectionError(thrown: unknown): ApiError | undefined {
  const problems = thrown instanceof Error ? problemsOf(thrown) : [];
  return problems.length > 0 ? new ApiError(problems, { cause: thrown }) : undefined;
}

function problemsOf(error: Error): Problem[] {
  if (error instanceof ValidationError) return validationProblems(error);
  if (error instanceof NotFoundError) {
    const isWorded = error.message !== new NotFoundError({}).message;
    const detail = isWorded ? error.message : 'A record that the request needs does not exist.';
    return [problem('resource-not-found', detail)];
  }
  const password = passwordFaultOf(error);
  if (password) return [problem(password.code, `The password ${password.message}.`)];
  const [, code, detail = ''] = REFUSALS.find(([kind]) => error instanceof kind) ?? [];
  return code ? [problem(code, detail)] : [];
}

/** There is no document to point into, so the property is named in `meta`. */
function validationProblems(error: ValidationError): Problem[] {
  const aboutQuery = ['RelationExpression', 'UnallowedRelation'].includes(error.type);
  if (aboutQuery) return [problem('invalid-parameter', error.message)];
  const complaints = complaintsOf(error);
  if (complaints.length === 0) return [problem('invalid-value', wordsOf(error))];
  return complaints.map(({ key, isMissing, message }) => ({
    ...problem(isMissing ? 'required' : 'invalid-value', `${quote(key)}: ${message}`),
    meta: { attribute: key, message },
  }));
}

export const wordsOf = ({ message }: ValidationError) => message || 'The record is invalid.';

/** `key` is a property, or a path with dots into its JSON. */
export function complaintsOf({ data }: ValidationError) {
  return Object.entries((data ?? {}) as Record<string, unknown>).flatMap(([key, items]) =>
    [items].flat().map((item) => {
      const { keyword, message = String(item) } = Object(item) as {
        keyword?: string;
        message?: string;
      };
      const isMissing = keyword === 'required' && !key.includes('.');
      return { key, isMissing, message: isMissing ? 'is required' : message };
    }),
  );
}
