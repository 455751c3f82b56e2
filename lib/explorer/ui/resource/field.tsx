import type { ComponentChildren } from 'preact';
import { useId } from 'preact/hooks';
import type { RequestError } from '../api/client.js';
import { heading } from '../api/labels.js';
import type { Attribute } from '../api/model.js';
import { choicesOf, isLong, isNullable, kindOf } from '../api/values.js';
import { problemsWith } from './draft.js';

interface Control {
  id: string;
  'aria-invalid': boolean;
  'aria-describedby': string | undefined;
}

interface FieldProps {
  field: { name: string; required?: boolean };
  error: RequestError | undefined;
  children: (control: Control) => ComponentChildren;
}

/** A label, a control, and the server's complaints about it. */
export function Field({ field, error, children }: FieldProps) {
  const id = useId();
  const problems = problemsWith(field.name, error);
  const problemsId = problems.length > 0 ? `${id}-problems` : undefined;
  return (
    <div class="field">
      <div class="name">
        <label for={id}>{heading(field)}</label>
        {field.required && <small>required</small>}
      </div>
      {children({ id, 'aria-invalid': !!problemsId, 'aria-describedby': problemsId })}
      {problemsId && (
        <p id={problemsId} class="problem" role="alert">
          {problems.map(({ detail }) => detail).join(' ')}
        </p>
      )}
    </div>
  );
}

interface AttributeFieldProps {
  attribute: Attribute;
  text: string;
  /** What the edit would replace. */
  stored?: string;
  error: RequestError | undefined;
  onText: (text: string) => void;
}

export function AttributeField({ attribute, text, stored, error, onText }: AttributeFieldProps) {
  const onInput = (event: Event) => onText((event.target as HTMLInputElement).value);
  return (
    <Field field={attribute} error={error}>
      {(control) => (
        <>
          {editor(attribute, { ...control, value: text, onInput })}
          {stored && stored !== text && (
            <p class="hint clip" title={stored}>
              Stored: {stored}
            </p>
          )}
        </>
      )}
    </Field>
  );
}

function editor(attribute: Attribute, props: Control & { value: string; onInput: EventListener }) {
  const kind = kindOf(attribute);
  const choices = choicesOf(attribute);
  if (choices) {
    const options = new Set([...(isNullable(attribute) ? [''] : []), ...choices, props.value]);
    return (
      <select {...props}>
        {[...options].map((choice) => (
          <option value={choice}>{choice}</option>
        ))}
      </select>
    );
  }
  if (kind === 'json') return <textarea {...props} class="code" rows={2} spellcheck={false} />;
  if (kind === 'date') return <input {...props} type="date" />;
  if (!attribute.output) return <input {...props} type="password" autocomplete="new-password" />;
  if (kind === 'datetime') return <input {...props} placeholder="2025-01-31T13:45:00Z" />;
  // An input would strip the line breaks from what is stored.
  if (isLong(attribute) || props.value.includes('\n')) return <textarea {...props} rows={2} />;
  return <input {...props} autocomplete="off" />;
}
