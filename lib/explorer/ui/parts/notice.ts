import { signal } from '@preact/signals';

export const notice = signal('');

let timer: number | undefined;

/** Confirms an action for a moment, to screen readers too. */
export function announce(message: string): void {
  notice.value = message;
  clearTimeout(timer);
  timer = setTimeout(() => (notice.value = ''), 2500);
}
