import { useState } from 'preact/hooks';
import { useWrite } from '../api/hooks.js';
import type { Attribute } from '../api/model.js';
import { toText } from '../api/values.js';
import { Dialog } from '../parts/dialog.js';
import { Failure } from '../parts/failure.js';
import { type Draft, problemsBeyond, valuesOf } from './draft.js';
import { AttributeField } from './field.js';

/** A form for values that are no resource's attributes. */
export function ValuesDialog(props: {
  title: string;
  hint?: string;
  /** The label of the button that sends them. */
  verb: string;
  attributes: Attribute[];
  stored?: Record<string, unknown>;
  save: (values: Record<string, unknown>) => Promise<unknown>;
  onClose: () => void;
}) {
  const { attributes, stored, onClose } = props;
  const write = useWrite();
  const [draft, setDraft] = useState<Draft>(new Map());

  async function save() {
    await props.save(valuesOf(attributes, draft));
    onClose();
  }

  return (
    <Dialog title={props.title} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void write.run(save);
        }}
      >
        {props.hint && <p>{props.hint}</p>}
        {attributes.map((attribute) => (
          <AttributeField
            attribute={attribute}
            text={draft.get(attribute.name) ?? toText(attribute, stored?.[attribute.name])}
            error={write.error}
            onText={(text) => setDraft(new Map(draft).set(attribute.name, text))}
          />
        ))}
        {write.error && (
          <Failure
            error={write.error}
            problems={problemsBeyond(attributes, write.error)}
            onReload={onClose}
          />
        )}
        <div class="actions">
          <button type="button" class="button" onClick={onClose}>
            Cancel
          </button>
          <button class="button primary">{props.verb}</button>
        </div>
      </form>
    </Dialog>
  );
}
