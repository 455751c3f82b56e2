import { useEffect, useRef, useState } from 'preact/hooks';
import {
  type ApiDocument,
  type Identifier,
  keyOf,
  type Linkage,
  membersOf,
  resolve,
} from '../api/client.js';
import { useGet, useWrite } from '../api/hooks.js';
import { heading, labelOf, singular, words } from '../api/labels.js';
import { usePolling } from '../api/live.js';
import { type Relationship, variantOf } from '../api/model.js';
import { relatedPath, relationshipPath, withQuery } from '../api/paths.js';
import { census } from '../api/totals.js';
import { Dot } from '../parts/chip.js';
import { Failure } from '../parts/failure.js';
import { Icon } from '../parts/icon.js';
import { announce } from '../parts/notice.js';
import { Pager } from '../parts/pager.js';
import { Picker } from '../parts/picker.js';
import { NEW } from '../route.js';
import { ConfirmDeletion } from './confirm-deletion.js';
import { abilitiesOf, linkWriter } from './links.js';
import { namingQuery } from './member-hint.js';
import { MemberList } from './member-list.js';
import { cardSizeOf } from './page-query.js';
import { ValuesDialog } from './values-dialog.js';

type Prompt = { kind: 'link' } | { kind: 'delete' | 'annotate'; member: Identifier };

export function RelationshipCard({ relationship, id }: { relationship: Relationship; id: string }) {
  const { name, target, toMany, owned, includable } = relationship;
  const [page, setPage] = useState(1);
  const [prompt, setPrompt] = useState<Prompt>();
  const size = cardSizeOf(relationship);
  const query = namingQuery(relationship);
  if (toMany) query.push(['page[number]', page], ['page[size]', size]);
  const path = withQuery(relationshipPath(relationship, id), query);
  const { body, etag, error, loading } = useGet<ApiDocument<Linkage>>(path, {
    background: true,
    live: true,
  });
  usePolling(target, page > 1 || !includable);
  const members = membersOf(body?.data);
  const write = useWrite();
  const busy = loading || write.busy;
  const card = useFocusKeeper(busy);
  const can = abilitiesOf(relationship);
  const writer = linkWriter(relationship, id, etag);
  const label = (member: Identifier) => labelOf(target, resolve(body!, member));
  const close = () => setPrompt(undefined);
  const change = (done: string, action: () => Promise<unknown>) =>
    write.run(async () => {
      await action();
      if (owned) census.value++;
      announce(done);
    });

  useEffect(() => {
    if (body && members.length === 0 && page > 1) setPage(page - 1);
  }, [body]);

  return (
    <section ref={card} class="card relationship" aria-label={heading(relationship)} tabindex={-1}>
      <header>
        <div>
          <h2>
            {relationship.branches.map((branch) => (
              <Dot type={branch.target} />
            ))}
            {toMany ? (
              <a href={`#${relatedPath(relationship, id)}`}>{heading(relationship)}</a>
            ) : (
              heading(relationship)
            )}
            {toMany && <span class="count">{body?.meta?.total?.toLocaleString('en')}</span>}
          </h2>
          <Traits relationship={relationship} />
        </div>
        <div class="actions">
          {relationship.creatable.length > 0 && body && (toMany || members.length === 0) && (
            <a class="button quiet" href={`#${relatedPath(relationship, id)}/${NEW}`}>
              <Icon name="plus" />
              New
            </a>
          )}
          {can.link && body && !(owned && !toMany && members.length > 0) && (
            <button
              class="button"
              aria-disabled={busy}
              onClick={() => busy || setPrompt({ kind: 'link' })}
            >
              <Icon name="link" />
              {toMany || members.length === 0 ? 'Link' : 'Change'}
            </button>
          )}
        </div>
      </header>
      {error && <Failure error={error} />}
      {write.error && <Failure error={write.error} onReload={write.clear} />}
      {body && (
        <MemberList
          relationship={relationship}
          document={body}
          offset={(page - 1) * size}
          busy={busy}
          onUnlink={(member) =>
            owned
              ? setPrompt({ kind: 'delete', member })
              : change('Unlinked', () => writer.unlink(member))
          }
          onMove={(member, index) =>
            change(`Moved to place ${index + 1}`, () => writer.move(member, index))
          }
          onAnnotate={(member) => setPrompt({ kind: 'annotate', member })}
        />
      )}
      {body && (page > 1 || body.links?.next) && (
        <Pager document={body} shown={members.length} page={page} size={size} onPage={setPage} />
      )}
      {prompt?.kind === 'link' && (
        <Picker
          title={`Link to ${words(name)}`}
          relationship={relationship}
          linked={members}
          onPick={(member) => change('Linked', () => writer.link(member))}
          onClose={close}
        />
      )}
      {prompt?.kind === 'delete' && (
        <ConfirmDeletion
          title={`Delete this ${singular(variantOf(target, prompt.member))}?`}
          dryRun={target.can.dryRun ? writer.unlinking(prompt.member) : undefined}
          onConfirm={() => change('Deleted', () => writer.unlink(prompt.member))}
          onClose={close}
        >
          “{label(prompt.member)}” belongs to this {singular(relationship.owner)}, so unlinking it
          deletes it for good.
        </ConfirmDeletion>
      )}
      {prompt?.kind === 'annotate' && (
        <ValuesDialog
          hint="These values belong to the link, not to either resource."
          verb="Save"
          title={label(prompt.member)}
          attributes={relationship.joinAttributes}
          stored={members.find((each) => keyOf(each) === keyOf(prompt.member))?.meta}
          save={(meta) => writer.link(prompt.member, meta).then(() => announce('Saved'))}
          onClose={close}
        />
      )}
    </section>
  );
}

function Traits({ relationship }: { relationship: Relationship }) {
  const { cardinality, ordered, owned, required, isPolymorphic, branches } = relationship;
  const inverses = branches.flatMap(({ target, inverse }) =>
    inverse ? `${target.name}.${inverse.name}` : [],
  );
  const traits = [
    cardinality,
    isPolymorphic && 'polymorphic',
    ordered && 'ordered',
    owned && 'owned',
    required && 'required',
  ];
  return (
    <p class="traits">
      {traits.filter(Boolean).join(' · ')}
      {inverses.length > 0 && ` · inverse of ${inverses.join(', ')}`}
    </p>
  );
}

/** A row that moves or goes takes the keyboard's focus with it. This puts it back. */
function useFocusKeeper(busy: boolean) {
  const card = useRef<HTMLElement>(null);
  const focused = useRef<HTMLElement>(null);
  useEffect(() => {
    const active = document.activeElement as HTMLElement;
    if (!busy && active === document.body && focused.current) {
      (focused.current.isConnected ? focused.current : card.current)?.focus();
    }
    focused.current = busy && card.current!.contains(active) ? active : null;
  }, [busy]);
  return card;
}
