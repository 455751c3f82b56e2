import { useEffect, useId, useState } from 'preact/hooks';
import { type Identifier, keyOf, type Resource } from '../api/client.js';
import { singular, words } from '../api/labels.js';
import { isMixed, type Relationship } from '../api/model.js';
import { Dot } from './chip.js';
import { Dialog } from './dialog.js';
import { Failure } from './failure.js';
import { useMatches } from './matches.js';
import { SearchBox } from './search-box.js';

interface PickerProps {
  title: string;
  /** It offers what this can link to. */
  relationship: Relationship;
  linked?: Identifier[];
  onPick: (resource: Resource) => unknown;
  onClose: () => void;
}

export function Picker({ title, relationship, linked = [], onPick, onClose }: PickerProps) {
  const id = useId();
  const [text, setText] = useState('');
  const [active, setActive] = useState(0);
  const types = relationship.branches.map(({ target }) => target);
  const { matches, isAnswered, hasMore, loading, error } = useMatches(types, text);

  useEffect(() => setActive(0), [matches.map(({ resource }) => keyOf(resource)).join()]);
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
    else if (isCurrent && matches[active]) pick(matches[active].resource);
  }

  return (
    <Dialog title={title} onClose={onClose}>
      <SearchBox
        label={`Search ${new Intl.ListFormat('en').format(types.map(({ name }) => words(name)))}`}
        text={text}
        onSearch={setText}
        aria-controls={id}
        aria-activedescendant={matches[active] && `${id}-${active}`}
        onKeyDown={onKeyDown}
      />
      {error && <Failure error={error} />}
      <ul id={id} class="options" role="listbox" aria-label="Matches" aria-busy={loading}>
        {matches.map(({ resource, type, label }, at) => (
          <li
            key={keyOf(resource)}
            id={`${id}-${at}`}
            role="option"
            aria-selected={at === active}
            onMouseMove={() => setActive(at)}
            onClick={() => pick(resource)}
          >
            <Dot type={type} />
            <span class="clip">{label}</span>
            {isMixed(relationship.target) && <span class="traits">{singular(type)}</span>}
            {linked.some((each) => keyOf(each) === keyOf(resource)) && (
              <span class="badge">linked</span>
            )}
            <span class="id clip">{resource.id}</span>
          </li>
        ))}
      </ul>
      <p class="hint">
        {isAnswered && matches.length === 0 && 'Nothing matches. '}
        {hasMore && 'Type to narrow the list. '}
        Use ↑ ↓ and Enter, or <code>#</code> and an id.
      </p>
    </Dialog>
  );
}
