import { type Problem, type RequestError, revision } from '../api/client.js';
import { askingForToken } from '../shell/token-dialog.js';

interface FailureProps {
  error: RequestError;
  /** Those of its problems that are not shown elsewhere. */
  problems?: Problem[];
  onReload?: () => void;
}

export function Failure({ error, problems = error.problems, onReload }: FailureProps) {
  if (error.status === 412) {
    const reload = () => {
      onReload?.();
      revision.value++;
    };
    return (
      <div class="failure stale" role="alert">
        <strong>This changed after you loaded it</strong>
        <p>
          The request carried the version you saw in <code>If-Match</code>, so the server answered
          412 and wrote nothing. Load the latest version, then try again.
        </p>
        <button type="button" class="button" onClick={reload}>
          Load the latest
        </button>
      </div>
    );
  }
  if (problems.length === 0) return null;
  return (
    <div class="failure" role="alert">
      <strong>{problems[0]!.title ?? 'The request failed'}</strong>
      {problems.map(({ detail }) => (
        <p>{detail}</p>
      ))}
      {error.status === 401 && (
        <button type="button" class="button" onClick={() => (askingForToken.value = true)}>
          Enter a token
        </button>
      )}
    </div>
  );
}
