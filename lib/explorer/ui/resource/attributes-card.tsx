import { useEffect, useState } from 'preact/hooks';
import { request, type Resource } from '../api/client.js';
import { useWrite } from '../api/hooks.js';
import { heading } from '../api/labels.js';
import type { Attribute, Type } from '../api/model.js';
import { resourcePath } from '../api/paths.js';
import { toText } from '../api/values.js';
import { Failure } from '../parts/failure.js';
import { announce } from '../parts/notice.js';
import { Value } from '../parts/value.js';
import { type Draft, problemsBeyond, valuesOf } from './draft.js';
import { AttributeField } from './field.js';

interface Version {
  resource: Resource;
  etag: string | undefined;
}

export function AttributesCard(props: Version & { type: Type; loading: boolean }) {
  const { type, resource, etag, loading } = props;
  const write = useWrite();
  const [draft, setDraft] = useState<Draft>(new Map());
  const [base, setBase] = useState<Version>();
  const editable = type.attributes.filter((attribute) => attribute.editable);
  const stored = (attribute: Attribute) => toText(attribute, resource.attributes?.[attribute.name]);

  // An edit that was kept after a 412 starts again from the version that was then loaded.
  useEffect(() => {
    if (draft.size > 0 && !base && !loading) setBase({ resource, etag });
  });

  function edit(attribute: Attribute, text: string) {
    const next = new Map(draft).set(attribute.name, text);
    if (text === stored(attribute)) next.delete(attribute.name);
    setBase(next.size > 0 ? (base ?? { resource, etag }) : undefined);
    setDraft(next);
  }

  function rebase() {
    setBase(undefined);
    write.clear();
  }

  function discard() {
    setDraft(new Map());
    rebase();
  }

  async function save() {
    // Links and live updates reload the resource. That must not pass for having seen someone
    // else's edit of a field in the draft.
    const wasOvertaken = ({ name }: Attribute) =>
      JSON.stringify(base?.resource.attributes?.[name]) !==
      JSON.stringify(resource.attributes?.[name]);
    const isStale = base && editable.filter(({ name }) => draft.has(name)).some(wasOvertaken);
    const data = { type: type.name, id: resource.id, attributes: valuesOf(editable, draft) };
    const ifMatch = isStale ? base.etag : etag;
    await request('PATCH', resourcePath(type, resource.id), { body: { data }, ifMatch });
    discard();
    announce('Saved');
  }

  const canSave = draft.size > 0 && !loading && !write.busy;
  return (
    <form
      class="card form"
      aria-label="Attributes"
      onSubmit={(event) => {
        event.preventDefault();
        if (canSave) void write.run(save);
      }}
    >
      {type.attributes.length === 0 && <p class="nothing">It has no attributes.</p>}
      {type.attributes.map((attribute) =>
        editable.includes(attribute) ? (
          <AttributeField
            attribute={attribute}
            text={draft.get(attribute.name) ?? stored(attribute)}
            stored={stored(attribute)}
            error={write.error}
            onText={(text) => edit(attribute, text)}
          />
        ) : (
          attribute.output && (
            <dl class="field">
              <dt class="name">{heading(attribute)}</dt>
              <dd>
                <Value attribute={attribute} value={resource.attributes?.[attribute.name]} />
              </dd>
            </dl>
          )
        ),
      )}
      {write.error && (
        <Failure
          error={write.error}
          problems={problemsBeyond(editable, write.error)}
          onReload={rebase}
        />
      )}
      {editable.length > 0 && (
        <div class={draft.size > 0 ? 'actions unsaved' : 'actions'}>
          {draft.size > 0 && (
            <button type="button" class="button" onClick={discard}>
              Discard
            </button>
          )}
          <button class="button primary" aria-disabled={!canSave}>
            Save
          </button>
        </div>
      )}
    </form>
  );
}
