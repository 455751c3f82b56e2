import { useEffect, useId, useState } from 'preact/hooks';
import type { ApiDocument, Identifier, Resource } from '../api/client.js';
import { useGet } from '../api/hooks.js';
import { labelAttributes, labelOf, words } from '../api/labels.js';
import type { Type } from '../api/model.js';
import { labelFields, type Query, search, withQuery } from '../api/paths.js';
import { Dot } from './chip.js';
import { Dialog } from './dialog.js';
import { Failure } from './failure.js';
import { SearchBox } from './search-box.js';

const SHOWN = 30;

interface PickerProps {
  title: string;
  type: Type;
  linked?: Identifier[];
  onPick: (resource: Resource) => unknown;
  onClose: () => void;
}

export function Picker({ title, type, linked = [], onPick, onClose }: PickerProps) {
  const id = useId();
  const [text, setText] = useState('');
  const [active, setActive] = useState(0);
  const labels = labelAttributes(type);
  const query: Query = [
    ...search(type, text, labels.length > 0 ? labels : undefined),
    ...(labels[0]?.sortable ? ([['sort', labels[0].name]] satisfies Query) : []),
    labelFields(type),
    ['page[size]', Math.min(SHOWN, type.maxPageSize)],
  ];
  const { body, error, loading } = useGet<ApiDocument<Resource[]>>(withQuery(type.path, query));
  const matches = body?.data ?? [];

  useEffect(() => setActive(0), [body]);
  useEffect(() => {
    document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: 'nearest' });
  }, [active]);

  function pick(resource: Resource) {
    onClose();
    onPick(resource);
  }

  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: -1, Enter: 0 }[event.key];
    if (step === undefined || event.isComposing) return;
    event.preventDefault();
    // The matches on screen may still be those of earlier text.
    const isCurrent = !loading && (event.target as HTMLInputElement).value === text;
    if (step) setActive(Math.max(0, Math.min(matches.length - 1, active + step)));
    else if (isCurrent && matches[active]) pick(matches[active]);
  }

  return (
    <Dialog title={title} onClose={onClose}>
      <SearchBox
        label={`Search ${words(type.name)}`}
        text={text}
        onSearch={setText}
        aria-controls={id}
        aria-activedescendant={matches[active] && `${id}-${active}`}
        onKeyDown={onKeyDown}
      />
      {error && <Failure error={error} />}
      <ul id={id} class="options" role="listbox" aria-label="Matches" aria-busy={loading}>
        {matches.map((resource, at) => (
          <li
            key={resource.id}
            id={`${id}-${at}`}
            role="option"
            aria-selected={at === active}
            onMouseMove={() => setActive(at)}
            onClick={() => pick(resource)}
          >
            <Dot type={type} />
            <span class="clip">{labelOf(type, resource)}</span>
            {linked.some((each) => each.id === resource.id) && <span class="badge">linked</span>}
            <span class="id clip">{resource.id}</span>
          </li>
        ))}
      </ul>
      <p class="hint">
        {body && matches.length === 0 && 'Nothing matches. '}
        {body?.links?.next && 'Type to narrow the list. '}
        Use ↑ ↓ and Enter, or <code>#</code> and an id.
      </p>
    </Dialog>
  );
}
