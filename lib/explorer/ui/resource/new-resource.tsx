import { useState } from 'preact/hooks';
import { type ApiDocument, request, type Resource } from '../api/client.js';
import { useWrite } from '../api/hooks.js';
import { labelOf, singular, words } from '../api/labels.js';
import { isMixed, type Relationship, type Type } from '../api/model.js';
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

export function NewResource({ type: listed, parent }: { type: Type; parent?: Parent }) {
  const { creatable } = parent?.relationship ?? listed;
  const [type, setType] = useState(creatable[0]!);
  const write = useWrite();
  const [draft, setDraft] = useState<Draft>(new Map());
  const [links, setLinks] = useState<ReadonlyMap<string, Resource>>(new Map());
  const [picking, setPicking] = useState<Relationship>();
  const attributes = type.attributes.filter(({ input }) => input);
  const inputs = type.newId ? [...attributes, type.newId] : attributes;
  const via = parent?.relationship.branches.find(({ target }) => target.variants.includes(type));
  const toOnes = type.relationships.filter(
    (each) => !each.toMany && each.writes.includes('create') && each.name !== via?.inverse?.name,
  );
  const origin = parent && resourcePath(parent.relationship.owner, parent.id);

  /** What has been typed stays. Links go, since one name may lead elsewhere from another type. */
  function choose(next: Type) {
    setType(next);
    setLinks(new Map());
    write.clear();
  }

  async function create() {
    const linkage = [...links].map(([name, { type, id }]) => [name, { data: { type, id } }]);
    const data = {
      type: type.name,
      id: type.newId && draft.get('id'),
      attributes: valuesOf(attributes, draft),
      relationships: links.size > 0 ? Object.fromEntries(linkage) : undefined,
    };
    const path = parent ? relatedPath(parent.relationship, parent.id) : listed.path;
    const { body } = await request<ApiDocument<Resource>>('POST', path, { body: { data } });
    census.value++;
    announce('Created');
    go(origin ?? resourcePath(type, body.data.id), { replace: true });
  }

  return (
    <div class="new-resource">
      <PageHeader
        title={`New ${singular(type)}`}
        above={parent ? <ParentCrumbs {...parent} /> : <TypeCrumb type={listed} />}
      />
      <form
        class="card form"
        aria-label="Attributes"
        onSubmit={(event) => {
          event.preventDefault();
          void write.run(create);
        }}
      >
        {isMixed(listed) && (
          <Field field={{ name: 'type' }} error={undefined}>
            {(control) => (
              <select
                {...control}
                value={type.name}
                onChange={({ currentTarget }) => choose(creatable[currentTarget.selectedIndex]!)}
              >
                {creatable.map((each) => (
                  <option value={each.name}>{singular(each)}</option>
                ))}
              </select>
            )}
          </Field>
        )}
        {inputs.map((attribute) => (
          <AttributeField
            key={attribute.name}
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
          <a class="button" href={`#${origin ?? listed.path}`}>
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
          relationship={picking}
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
