import { useEffect, useState } from 'preact/hooks';
import { type ApiDocument, request, type Resource } from '../api/client.js';
import { useGet, useWrite } from '../api/hooks.js';
import { heading, labelOf, singular, words } from '../api/labels.js';
import { useLive } from '../api/live.js';
import { type Action, type Type, variantOf } from '../api/model.js';
import { resourcePath, withQuery } from '../api/paths.js';
import { census } from '../api/totals.js';
import { Failure } from '../parts/failure.js';
import { Icon } from '../parts/icon.js';
import { announce } from '../parts/notice.js';
import { PageHeader, TypeCrumb } from '../parts/page-header.js';
import { go } from '../route.js';
import { AttributesCard } from './attributes-card.js';
import { ConfirmDeletion } from './confirm-deletion.js';
import { pageQuery } from './page-query.js';
import { RelationshipCard } from './relationship-card.js';
import { ValuesDialog } from './values-dialog.js';

export function ResourcePage({ type, id }: { type: Type; id: string }) {
  const path = resourcePath(type, id);
  const { body, etag, error, loading } = useGet<ApiDocument<Resource>>(path, { live: true });
  useLive(type, withQuery(path, pageQuery(type)));
  // Of one that has gone meanwhile, only the form stays, with what was typed into it.
  const isThere = body && !error;
  const write = useWrite();
  const [isConfirming, setConfirming] = useState(false);
  const [asking, setAsking] = useState<Action>();
  const label = labelOf(type, body?.data ?? { type: type.name, id });
  const owned = type.relationships.filter((each) => each.owned).map(({ name }) => words(name));

  // Only its own type's page has all of a subtype's fields.
  const realType = body ? variantOf(type, body.data) : type;
  useEffect(() => {
    if (realType !== type) go(resourcePath(realType, id), { replace: true });
  }, [realType]);

  async function remove() {
    await request('DELETE', path, { ifMatch: etag });
    census.value++;
    announce('Deleted');
    go(type.path, { replace: true });
  }

  async function act({ name }: Action, meta = {}) {
    const url = `${path}/${encodeURIComponent(name)}`;
    const reply = await request('POST', url, { body: { meta }, ifMatch: etag });
    census.value++;
    announce('Done');
    if (!reply.body) go(type.path, { replace: true });
  }

  if ((!body && !error) || realType !== type) return null;
  return (
    <div class="resource">
      <PageHeader
        title={label}
        above={
          <>
            {type.base && <TypeCrumb type={type.base} />}
            <TypeCrumb type={type} />
            <span class="id clip">{id}</span>
          </>
        }
      >
        {isThere &&
          type.actions.map((action) => (
            <button
              key={action.name}
              class="button"
              disabled={loading}
              onClick={() =>
                action.inputs.length > 0 ? setAsking(action) : write.run(() => act(action))
              }
            >
              {heading(action)}
            </button>
          ))}
        {isThere && type.can.delete && (
          <button class="button danger" onClick={() => setConfirming(true)}>
            <Icon name="trash" />
            Delete
          </button>
        )}
      </PageHeader>
      {error && <Failure error={error} />}
      {write.error && <Failure error={write.error} onReload={write.clear} />}
      {body && (
        <div class="columns">
          <AttributesCard type={type} resource={body.data} etag={etag} loading={loading} />
          <div class="relationships">
            {isThere &&
              type.relationships.map((relationship) => (
                <RelationshipCard key={relationship.name} relationship={relationship} id={id} />
              ))}
          </div>
        </div>
      )}
      {asking && (
        <ValuesDialog
          title={heading(asking)}
          verb={heading(asking)}
          attributes={asking.inputs}
          save={(values) => act(asking, values)}
          onClose={() => setAsking(undefined)}
        />
      )}
      {isConfirming && (
        <ConfirmDeletion
          title={`Delete this ${singular(type)}?`}
          dryRun={type.can.dryRun ? { method: 'DELETE', path, ifMatch: etag } : undefined}
          onConfirm={() => write.run(remove)}
          onClose={() => setConfirming(false)}
        >
          “{label}” will be gone for good
          {!type.can.dryRun && owned.length > 0 && `, with its ${owned.join(' and ')}`}.
        </ConfirmDeletion>
      )}
    </div>
  );
}
