import { useState } from 'preact/hooks';
import { type ApiDocument, request, type Resource } from '../api/client.js';
import { useWrite } from '../api/hooks.js';
import { labelOf, singular, words } from '../api/labels.js';
import type { Relationship, Type } from '../api/model.js';
import { relatedPath, resourcePath } from '../api/paths.js';
import { census } from '../api/totals.js';
import { Failure } from '../parts/failure.js';
import { Icon, IconButton } from '../parts/icon.js';
import { announce } from '../parts/notice.js';
import { PageHeader, type Parent, ParentCrumbs, TypeCrumb } from '../parts/page-header.js';
import { Picker } from '../parts/picker.js';
import { go } from '../route.js';
import { type Draft, problemsBeyond, valuesOf } from './draft.js';
import { AttributeField, Field } from './field.js';

export function NewResource({ type, parent }: { type: Type; parent?: Parent }) {
  const write = useWrite();
  const [draft, setDraft] = useState<Draft>(new Map());
  const [links, setLinks] = useState<ReadonlyMap<string, Resource>>(new Map());
  const [picking, setPicking] = useState<Relationship>();
  const attributes = type.attributes.filter(({ input }) => input);
  const inputs = type.newId ? [...attributes, type.newId] : attributes;
  const toOnes = type.relationships.filter(
    (each) =>
      !each.toMany && each.writes.includes('create') && each !== parent?.relationship.inverse,
  );
  const origin = parent && resourcePath(parent.relationship.owner, parent.id);

  async function create() {
    const linkage = [...links].map(([name, { type, id }]) => [name, { data: { type, id } }]);
    const data = {
      type: type.name,
      id: draft.get('id'),
      attributes: valuesOf(attributes, draft),
      relationships: links.size > 0 ? Object.fromEntries(linkage) : undefined,
    };
    const path = parent ? relatedPath(parent.relationship, parent.id) : type.path;
    const { body } = await request<ApiDocument<Resource>>('POST', path, { body: { data } });
    census.value++;
    announce('Created');
    go(origin ?? resourcePath(type, body.data.id), { replace: true });
  }

  return (
    <div class="new-resource">
      <PageHeader
        title={`New ${singular(type)}`}
        above={parent ? <ParentCrumbs {...parent} /> : <TypeCrumb type={type} />}
      />
      <form
        class="card form"
        aria-label="Attributes"
        onSubmit={(event) => {
          event.preventDefault();
          void write.run(create);
        }}
      >
        {inputs.map((attribute) => (
          <AttributeField
            attribute={attribute}
            text={draft.get(attribute.name) ?? ''}
            error={write.error}
            onText={(text) => setDraft(assign(draft, attribute.name, text))}
          />
        ))}
        {toOnes.map((relationship) => {
          const { name, target } = relationship;
          const linked = links.get(name);
          return (
            <Field field={relationship} error={write.error}>
              {(control) => (
                <div class="choice">
                  <button
                    {...control}
                    type="button"
                    class="button"
                    onClick={() => setPicking(relationship)}
                  >
                    <Icon name="link" />
                    <span class="clip">{linked ? labelOf(target, linked) : 'Choose…'}</span>
                  </button>
                  {linked && (
                    <IconButton
                      icon="close"
                      label={`Clear the ${words(name)}`}
                      onClick={() => setLinks(assign(links, name, undefined))}
                    />
                  )}
                </div>
              )}
            </Field>
          );
        })}
        {write.error && (
          <Failure
            error={write.error}
            problems={problemsBeyond([...inputs, ...toOnes], write.error)}
          />
        )}
        <div class="actions">
          <a class="button" href={`#${origin ?? type.path}`}>
            Cancel
          </a>
          <button class="button primary" aria-disabled={write.busy}>
            Create
          </button>
        </div>
      </form>
      {picking && (
        <Picker
          title={`Choose the ${words(picking.name)}`}
          type={picking.target}
          onPick={(resource) => setLinks(assign(links, picking.name, resource))}
          onClose={() => setPicking(undefined)}
        />
      )}
    </div>
  );
}

/** What is left empty is not sent, so that the database's default applies. */
function assign<T>(map: ReadonlyMap<string, T>, name: string, value: T | undefined) {
  const next = new Map(map);
  if (value) next.set(name, value);
  else next.delete(name);
  return next;
}
