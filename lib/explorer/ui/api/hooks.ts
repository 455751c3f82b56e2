import { useEffect, useRef, useState } from 'preact/hooks';
import { request, RequestError, revision } from './client.js';
import { type Answer, follow } from './follow.js';
import { pulse } from './live.js';

interface Loaded<Body> extends Answer<Body> {
  /** The last answer stays until the next one comes. */
  loading: boolean;
}

/** GETs `path`, if there is one, and again after every write. With `live`, also after those of others. */
export function useGet<Body>(
  path: string | undefined,
  { background = false, live = false } = {},
): Loaded<Body> {
  const key = `${revision.value} ${path}`;
  const [answer, setAnswer] = useState<Answer<Body> & { key?: string }>({});
  const lastPath = useRef('');
  useEffect(() => {
    if (path === undefined) return undefined;
    const controller = new AbortController();
    const isReload = lastPath.current === path;
    lastPath.current = path;
    const [abort, since] = [controller.signal, pulse.peek()];
    const show = (latest: Answer<Body>) => setAnswer({ ...latest, key });
    void request<Body>('GET', path, { background: background || isReload, abort })
      .catch((error: RequestError) => ({ error }))
      .then(async (first) => {
        if (abort.aborted) return;
        show(first);
        if (live) await follow(path, first, { since, abort, show, showsErrors: !background });
      });
    return () => controller.abort();
  }, [key]);
  return { ...answer, loading: answer.key !== key };
}

/** A task after which all that is on screen is loaded again. */
export function useWrite() {
  return useTask(() => revision.value++);
}

/** Runs one action at a time and keeps its error. */
export function useTask(onSuccess?: () => void) {
  const [state, setState] = useState<{ busy?: boolean; error?: RequestError }>({});
  // In a long form, the explanation may be out of sight.
  useEffect(() => {
    const scope = document.activeElement?.closest('form, section') ?? document;
    if (state.error) scope.querySelector('[role=alert]')?.scrollIntoView({ block: 'nearest' });
  }, [state.error]);
  return {
    busy: state.busy ?? false,
    error: state.error,
    clear: () => setState({}),
    async run(action: () => Promise<unknown>): Promise<void> {
      if (state.busy) return;
      setState({ busy: true });
      try {
        await action();
        onSuccess?.();
        setState({});
      } catch (error) {
        const isAnswer = error instanceof RequestError;
        setState({ error: isAnswer ? error : new RequestError(0, [{ detail: String(error) }]) });
      }
    },
  };
}
