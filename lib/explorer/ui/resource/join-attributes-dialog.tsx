import { useState } from 'preact/hooks';
import { useWrite } from '../api/hooks.js';
import type { Attribute } from '../api/model.js';
import { toText } from '../api/values.js';
import { Dialog } from '../parts/dialog.js';
import { Failure } from '../parts/failure.js';
import { announce } from '../parts/notice.js';
import { type Draft, problemsBeyond, valuesOf } from './draft.js';
import { AttributeField } from './field.js';

export function JoinAttributesDialog(props: {
  title: string;
  attributes: Attribute[];
  stored: Record<string, unknown> | undefined;
  save: (values: Record<string, unknown>) => Promise<unknown>;
  onClose: () => void;
}) {
  const { attributes, stored, onClose } = props;
  const write = useWrite();
  const [draft, setDraft] = useState<Draft>(new Map());

  async function save() {
    await props.save(valuesOf(attributes, draft));
    onClose();
    announce('Saved');
  }

  return (
    <Dialog title={props.title} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void write.run(save);
        }}
      >
        <p>These values belong to the link, not to either resource.</p>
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
          <button class="button primary">Save</button>
        </div>
      </form>
    </Dialog>
  );
}
