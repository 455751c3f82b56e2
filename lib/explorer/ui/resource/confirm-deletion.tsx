import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { request, type RequestError, type Write } from '../api/client.js';
import { withQuery } from '../api/paths.js';
import { Dialog } from '../parts/dialog.js';
import { Failure } from '../parts/failure.js';
import { type Changes, Consequences } from './consequences.js';

/** The statuses that judge the deletion. Any other may concern only its dry run. */
const REFUSALS = [401, 403, 404, 409, 412, 422, 428];

export function ConfirmDeletion(props: {
  title: string;
  children: ComponentChildren;
  /** The deletion, if the API can try it out. */
  dryRun: Write | undefined;
  onConfirm: () => unknown;
  onClose: () => unknown;
}) {
  const { changes, error } = useDryRun(props.dryRun);
  const isRefused = error !== undefined && REFUSALS.includes(error.status);
  return (
    <Dialog title={props.title} onClose={props.onClose}>
      <p>{isRefused ? 'The API would refuse to delete it.' : props.children}</p>
      {props.dryRun && (
        <div aria-live="polite">
          {isRefused ? (
            <Failure error={error} />
          ) : changes ? (
            <Consequences changes={changes} />
          ) : (
            <p class="hint">
              {error
                ? `What would go with it is not known. ${error.message}`
                : 'Finding out what would go with it…'}
            </p>
          )}
        </div>
      )}
      <div class="actions">
        <button class="button" onClick={props.onClose}>
          Cancel
        </button>
        <button
          class="button primary danger"
          aria-disabled={isRefused}
          onClick={() => {
            if (isRefused) return;
            props.onClose();
            props.onConfirm();
          }}
        >
          Delete
        </button>
      </div>
    </Dialog>
  );
}

/** Tries the write, and again when the version that it names changes. */
function useDryRun(write: Write | undefined) {
  const [answer, setAnswer] = useState<{ changes?: Changes; error?: RequestError }>({});
  useEffect(() => {
    if (!write) return undefined;
    const controller = new AbortController();
    const path = withQuery(write.path, [['dryRun', 'true']]);
    setAnswer({});
    request<{ meta: { changes: Changes } }>(write.method, path, {
      ...write,
      abort: controller.signal,
    }).then(
      ({ body }) => setAnswer({ changes: body.meta.changes }),
      (error: RequestError) => controller.signal.aborted || setAnswer({ error }),
    );
    return () => controller.abort();
  }, [write?.ifMatch]);
  return answer;
}
