import { useState } from 'preact/hooks';
import {
  type ApiDocument,
  type Identifier,
  keyOf,
  type Linkage,
  membersOf,
  resolve,
} from '../api/client.js';
import { heading, labelOf, singular } from '../api/labels.js';
import { useHold } from '../api/live.js';
import { isMixed, type Relationship, variantOf } from '../api/model.js';
import { resourcePath } from '../api/paths.js';
import { Icon, IconButton } from '../parts/icon.js';
import { Value } from '../parts/value.js';
import { abilitiesOf } from './links.js';
import { MemberHint } from './member-hint.js';

interface MemberListProps {
  relationship: Relationship;
  document: ApiDocument<Linkage>;
  /** How many members are on earlier pages. */
  offset: number;
  busy: boolean;
  onUnlink: (member: Identifier) => unknown;
  onMove: (member: Identifier, index: number) => unknown;
  onAnnotate: (member: Identifier) => unknown;
}

export function MemberList(props: MemberListProps) {
  const { relationship, document, offset, busy, onMove } = props;
  const { target, joinAttributes, ordered, owned } = relationship;
  const [drag, setDrag] = useState<{ member: Identifier; over?: Identifier }>();
  useHold(drag !== undefined);
  const can = abilitiesOf(relationship);
  const members = membersOf(document.data);
  if (members.length === 0) return <p class="empty">Nothing is linked.</p>;

  const dragging = (member: Identifier, index: number) => ({
    draggable: !busy,
    class: drag?.over === member && drag.member !== member ? 'target' : undefined,
    onDragStart: () => setDrag({ member }),
    onDragEnd: () => setDrag(undefined),
    onDragOver(event: DragEvent) {
      if (!drag) return;
      event.preventDefault();
      if (drag.over !== member) setDrag({ ...drag, over: member });
    },
    onDrop(event: DragEvent) {
      event.preventDefault();
      if (drag && drag.member !== member) onMove(drag.member, index);
    },
  });

  return (
    <ol class="members" aria-busy={busy}>
      {members.map((member, at) => {
        const resource = resolve(document, member);
        const type = variantOf(target, member);
        const label = labelOf(type, resource);
        const index = offset + at;
        const isLast = at === members.length - 1 && !document.links?.next;
        return (
          <li key={keyOf(member)} {...(can.reorder && dragging(member, index))}>
            {can.reorder && <Icon name="grip" />}
            {ordered && <span class="id">{index + 1}</span>}
            <div class="member">
              <a class="clip" href={`#${resourcePath(type, member.id)}`} draggable={false}>
                {label}
              </a>
              {isMixed(target) && <small class="clip">{singular(type)}</small>}
              <MemberHint relationship={relationship} member={resource} document={document} />
              {joinAttributes
                .filter(({ name }) => member.meta?.[name] != null)
                .map((attribute) => (
                  <small class="clip">
                    {heading(attribute)}:{' '}
                    <Value attribute={attribute} value={member.meta![attribute.name]} />
                  </small>
                ))}
            </div>
            {can.annotate && joinAttributes.length > 0 && (
              <IconButton
                icon="edit"
                label={`Edit the link to ${label}`}
                inactive={busy}
                onClick={() => props.onAnnotate(member)}
              />
            )}
            {can.reorder && (
              <>
                <IconButton
                  icon="up"
                  label={`Move up ${label}`}
                  inactive={busy || index === 0}
                  onClick={() => onMove(member, index - 1)}
                />
                <IconButton
                  icon="down"
                  label={`Move down ${label}`}
                  inactive={busy || isLast}
                  onClick={() => onMove(member, index + 1)}
                />
              </>
            )}
            {can.unlink && (
              <IconButton
                icon={owned ? 'trash' : 'close'}
                label={`${owned ? 'Delete' : 'Unlink'} ${label}`}
                inactive={busy}
                onClick={() => props.onUnlink(member)}
              />
            )}
          </li>
        );
      })}
    </ol>
  );
}
