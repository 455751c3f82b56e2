import { signal } from '@preact/signals';
import { useEffect, useLayoutEffect } from 'preact/hooks';
import { authorization, EVENT_STREAM, root } from './client.js';
import type { Type } from './model.js';

// A page has one live query, which covers all that it shows. Its events only say when to look again.

/** A browser opens six connections to a host for all its tabs, and requests need the others. */
const STREAMS_OF_ALL_TABS = 3;
const POLL_MS = 2000;
const RECONNECT_MS = 500;

/** Goes up when someone else may have changed what is on screen. */
export const pulse = signal(0);

/** How many things the user is in the middle of, under which nothing may change. */
export const holds = signal(0);

export const sleep = (milliseconds: number) =>
  new Promise((resolve) => setTimeout(resolve, milliseconds));

export function useHold(isOn = true): void {
  useLayoutEffect(() => {
    if (!isOn) return undefined;
    holds.value++;
    return () => {
      holds.value--;
    };
  }, [isOn]);
}

/** Pulses when the document at `path` changes. */
export function useLive({ isLive }: Type, path: string): void {
  useWhileVisible(isLive && path, async (abort) => {
    while (!abort.aborted) {
      const hasStreamed = await withConnection(() => listen(path, abort)).catch(() => false);
      await sleep(hasStreamed ? RECONNECT_MS : POLL_MS);
      if (!hasStreamed && !abort.aborted) pulse.value++;
    }
  });
}

/** For what the page's live query does not cover. */
export function usePolling({ isLive }: Type, isOn: boolean): void {
  useWhileVisible(isLive && isOn, async (abort) => {
    for (await sleep(POLL_MS); !abort.aborted; await sleep(POLL_MS)) pulse.value++;
  });
}

/** Starts anew when `key` changes, and not at all if it is false. */
function useWhileVisible(key: string | boolean, run: (abort: AbortSignal) => Promise<void>): void {
  useEffect(() => {
    if (!key) return undefined;
    let controller: AbortController | undefined;
    const restart = (event?: Event) => {
      controller?.abort();
      if (document.hidden) return;
      if (event) pulse.value++;
      void run((controller = new AbortController()).signal);
    };
    restart();
    document.addEventListener('visibilitychange', restart);
    return () => {
      document.removeEventListener('visibilitychange', restart);
      controller?.abort();
    };
  }, [key]);
}

/** Resolves to false if other tabs have all the streams, or if there is no way to ask them. */
async function withConnection(use: () => Promise<boolean>): Promise<boolean> {
  // Over plain HTTP, only a page of this machine has locks.
  for (let slot = 0; isSecureContext && slot < STREAMS_OF_ALL_TABS; slot++) {
    const name = `linkage-stream-${slot}`;
    const used = await navigator.locks.request(
      name,
      { ifAvailable: true },
      (lock) => lock && use(),
    );
    if (used !== null) return used;
  }
  return false;
}

/** Resolves once the stream has ended, or to false if none was given. EventSource sends no token. */
async function listen(path: string, abort: AbortSignal): Promise<boolean> {
  const headers = { Accept: EVENT_STREAM, ...authorization() };
  const response = await fetch(root + path, { headers, signal: abort, cache: 'no-store' });
  if (!response.headers.get('Content-Type')?.startsWith(EVENT_STREAM)) {
    await response.body?.cancel();
    return false;
  }
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const isHeartbeat = /^[:\n]*$/.test(chunk.value);
    if (!isHeartbeat) pulse.value++;
  }
  return true;
}
