import { effect } from '@preact/signals';
import { refresh, type RequestError } from './client.js';
import { holds, pulse, sleep } from './live.js';

export interface Answer<Body> {
  body?: Body;
  etag?: string;
  error?: RequestError;
}

interface Following<Body> {
  /** The pulse before the first answer was asked for. */
  since: number;
  abort: AbortSignal;
  show: (answer: Answer<Body>) => void;
  showsErrors: boolean;
}

const REST_MS = 150;

/** Keeps an answer current. A refusal goes beside the last document, so that an edit of it stays. */
export async function follow<Body>(path: string, first: Answer<Body>, following: Following<Body>) {
  const { abort, show, showsErrors } = following;
  let [shown, seen] = [first, following.since];
  const refused = (error: RequestError) =>
    showsErrors && error.status >= 400 && error.status < 500 ? { ...shown, error } : undefined;
  for (;;) {
    await when(() => pulse.value !== seen && holds.value === 0, abort);
    if (abort.aborted) return;
    const asked = pulse.peek();
    const latest = await refresh<Body>(path, shown.error ? undefined : shown.etag, abort).catch(
      refused,
    );
    // What the user has begun meanwhile must go on with the version that they saw.
    if (abort.aborted || holds.peek() > 0) continue;
    seen = asked;
    if (latest) show((shown = latest));
    await sleep(REST_MS);
  }
}

/** Resolves once a condition on signals holds, or `abort` has come. */
async function when(isMet: () => boolean, abort: AbortSignal): Promise<void> {
  let wake!: () => void;
  const woken = new Promise<void>((resolve) => (wake = resolve));
  const dispose = effect(() => {
    if (isMet() || abort.aborted) wake();
  });
  abort.addEventListener('abort', wake);
  await woken;
  abort.removeEventListener('abort', wake);
  dispose();
}
