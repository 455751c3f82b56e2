import { useState } from 'preact/hooks';
import { type ApiDocument, request, type Resource } from '../api/client.js';
import { useGet, useWrite } from '../api/hooks.js';
import { labelOf, singular, words } from '../api/labels.js';
import type { Type } from '../api/model.js';
import { resourcePath } from '../api/paths.js';
import { census } from '../api/totals.js';
import { ConfirmDeletion } from '../parts/dialog.js';
import { Failure } from '../parts/failure.js';
import { Icon } from '../parts/icon.js';
import { announce } from '../parts/notice.js';
import { PageHeader, TypeCrumb } from '../parts/page-header.js';
import { go } from '../route.js';
import { AttributesCard } from './attributes-card.js';
import { RelationshipCard } from './relationship-card.js';

export function ResourcePage({ type, id }: { type: Type; id: string }) {
  const path = resourcePath(type, id);
  const { body, etag, error, loading } = useGet<ApiDocument<Resource>>(path);
  const deletion = useWrite();
  const [isConfirming, setConfirming] = useState(false);
  const label = labelOf(type, body?.data ?? { type: type.name, id });
  const owned = type.relationships.filter((each) => each.owned).map(({ name }) => words(name));

  async function remove() {
    await request('DELETE', path, { ifMatch: etag });
    census.value++;
    announce('Deleted');
    go(type.path, { replace: true });
  }

  if (!body && !error) return null;
  return (
    <div class="resource">
      <PageHeader
        title={label}
        above={
          <>
            <TypeCrumb type={type} />
            <span class="id clip">{id}</span>
          </>
        }
      >
        {body && type.can.delete && (
          <button class="button danger" onClick={() => setConfirming(true)}>
            <Icon name="trash" />
            Delete
          </button>
        )}
      </PageHeader>
      {error && <Failure error={error} />}
      {deletion.error && <Failure error={deletion.error} onReload={deletion.clear} />}
      {body && (
        <div class="columns">
          <AttributesCard type={type} resource={body.data} etag={etag} loading={loading} />
          <div class="relationships">
            {type.relationships.map((relationship) => (
              <RelationshipCard key={relationship.name} relationship={relationship} id={id} />
            ))}
          </div>
        </div>
      )}
      {isConfirming && (
        <ConfirmDeletion
          title={`Delete this ${singular(type)}?`}
          onConfirm={() => deletion.run(remove)}
          onClose={() => setConfirming(false)}
        >
          “{label}” will be gone for good{owned.length > 0 && `, with its ${owned.join(' and ')}`}.
        </ConfirmDeletion>
      )}
    </div>
  );
}
