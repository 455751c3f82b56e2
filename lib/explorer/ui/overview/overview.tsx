import { useMemo } from 'preact/hooks';
import { root } from '../api/client.js';
import { counted, heading, singular, words } from '../api/labels.js';
import type { Relationship, Type } from '../api/model.js';
import { tint } from '../parts/chip.js';
import { Icon } from '../parts/icon.js';
import { PageHeader } from '../parts/page-header.js';
import { changed, go, route } from '../route.js';
import { associationsOf, isPolymorphicPair, neighbourhoodOf, subtypingsOf } from './connections.js';
import { Diagram } from './diagram.js';

/** A larger schema is drawn one neighbourhood at a time. */
const MOST_DRAWN = 24;

export function Overview({ types }: { types: Type[] }) {
  const [hub] = types.toSorted((a, b) => b.relationships.length - a.relationships.length);
  const around = types.find(({ name }) => name === route.value.query.get('around')) ?? hub;
  const centre = types.length > MOST_DRAWN ? around : undefined;
  const drawn = useMemo(() => (centre ? neighbourhoodOf(centre) : types), [types, centre]);
  if (!hub) return <PageHeader title="This API has no types" />;

  const isWritable = types.some(
    ({ can, creatable, relationships }) =>
      creatable.length > 0 ||
      Object.values(can).includes(true) ||
      relationships.some(({ writes }) => writes.length > 0),
  );
  return (
    <div class="overview">
      <PageHeader
        title={`${counted(types.length, 'type')}, ${counted(associationsOf(types).length, 'relationship')}`}
        above={
          <span>
            JSON:API at <code>{root}</code>
            {!isWritable && <span class="badge">read-only</span>}
          </span>
        }
        below={`Open a type to ${isWritable ? 'browse it and change its links from either side' : 'browse it and follow its links'}. Every click is a plain request, shown at the bottom.`}
      >
        {centre ? (
          <select
            aria-label="Type in the middle"
            value={centre.name}
            onChange={({ currentTarget }) => go(changed({ around: currentTarget.value }))}
          >
            {types.map((type) => (
              <option value={type.name}>Around {words(type.name)}</option>
            ))}
          </select>
        ) : (
          <a class="button primary" href={`#${hub.path}`}>
            Browse {words(hub.name)}
            <Icon name="right" />
          </a>
        )}
      </PageHeader>
      <Diagram types={drawn} />
      <ul class="associations" aria-label="Relationships">
        {associationsOf(drawn).map((relationship) => (
          <Association relationship={relationship} />
        ))}
        {subtypingsOf(drawn).map(({ owner, target }) => (
          <li class="card">
            <Ends owner={owner} target={target} between="subtype of" />
            <p>
              {heading(owner)} are also listed among {words(target.name)}.
            </p>
          </li>
        ))}
      </ul>
    </div>
  );
}

function Association({ relationship }: { relationship: Relationship }) {
  const { owner, target, inverse, cardinality, ordered, owned } = relationship;
  const traits = [
    isPolymorphicPair(relationship) && 'polymorphic',
    (ordered || inverse?.ordered) && 'ordered',
    owned && 'owned',
  ].filter(Boolean);
  return (
    <li class="card">
      <Ends owner={owner} target={target} between={cardinality} />
      <p>
        {[relationship, inverse].map((side) => side && <Sentence relationship={side} />)}
        {traits.map((trait) => (
          <span class="badge">{trait}</span>
        ))}
      </p>
    </li>
  );
}

function Ends({ owner, target, between }: { owner: Type; target: Type; between: string }) {
  const chip = (type: Type) => (
    <a class="chip clip" style={tint(type)} href={`#${type.path}`}>
      {heading(type)}
    </a>
  );
  return (
    <div class="chips">
      {chip(owner)}
      <span class="traits">{between}</span>
      {chip(target)}
    </div>
  );
}

function Sentence({ relationship: { owner, name, toMany } }: { relationship: Relationship }) {
  return (
    <>
      Each {singular(owner)} has {toMany ? 'many' : 'one'} <code>{name}</code>.{' '}
    </>
  );
}
