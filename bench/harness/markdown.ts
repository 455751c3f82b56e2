import { availableParallelism, cpus, totalmem } from 'node:os';

export const MEGABYTE = 1e6;

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const rule = head.map((_, index) => (index === 0 ? '---' : '---:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}

/** Three significant digits, or the whole number if it has more. */
export function figure(value: number): string {
  const digits = value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return value.toLocaleString('en', digits);
}

export function machine(): string {
  const memory = Math.round(totalmem() / 2 ** 30);
  const hardware = `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory} GiB`;
  return `${hardware}; ${process.platform} ${process.arch}, Node ${process.versions.node}`;
}
