import { useContext } from 'preact/hooks';
import { groupBy } from '../../../collections.js';
import { type Identifier, keyOf } from '../api/client.js';
import { counted, singular, words } from '../api/labels.js';
import type { Type } from '../api/model.js';
import { AllTypes } from '../parts/all-types.js';
import { tint } from '../parts/chip.js';

/** The part of a dry run's answer that a deletion fills. Its lists may be only the start. */
export interface Changes {
  deleted: Identifier[];
  unlinked: (Identifier & { related: Identifier })[];
  counts: { deleted: number; unlinked: number };
  partial?: boolean;
}

export function Consequences({ changes }: { changes: Changes }) {
  const { deleted, unlinked, counts, partial = false } = changes;
  const doomed = new Set(deleted.map(keyOf));
  // A link matters to the end that stays.
  const bereft = unlinked.flatMap(
    (link) => [link.related, link].find((end) => !doomed.has(keyOf(end))) ?? [],
  );
  return (
    <dl class="consequences">
      <Tally
        title="Deletes"
        listed={deleted}
        unlisted={counts.deleted - deleted.length}
        isPartial={partial}
        phrase={(count, type) => counted(count, singular(type))}
      />
      <Tally
        title="Removes"
        listed={bereft}
        unlisted={counts.unlinked - unlinked.length}
        isPartial={partial}
        phrase={(count, type) => `${counted(count, 'link')} to ${words(type.name)}`}
      />
    </dl>
  );
}

function Tally(props: {
  title: string;
  listed: Identifier[];
  /** How many more there are, of types that the answer does not tell. */
  unlisted: number;
  isPartial: boolean;
  phrase: (count: number, type: Type) => string;
}) {
  const { listed, unlisted } = props;
  const types = useContext(AllTypes);
  if (listed.length + unlisted === 0) return null;
  const byType = groupBy(listed, ({ type }) => types.find(({ name }) => name === type));
  return (
    <>
      <dt>{props.title}</dt>
      <dd>
        {[...byType].map(
          ([type, { length }]) =>
            type && (
              <span class="chip clip" style={tint(type)}>
                {props.phrase(length, type)}
              </span>
            ),
        )}
        {unlisted > 0 && (
          <strong>
            and {props.isPartial && 'at least '}
            {unlisted.toLocaleString('en')} more
          </strong>
        )}
      </dd>
    </>
  );
}
