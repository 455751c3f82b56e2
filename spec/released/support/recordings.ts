import { readFileSync, writeFileSync } from 'node:fs';

const fileOf = (name: string) => new URL(`../recorded/${name}.jsonl`, import.meta.url);

export function readRecording(name: string): Record<string, any> {
  const lines = readFileSync(fileOf(name), 'utf8').trim().split('\n');
  return Object.fromEntries(lines.map((line) => JSON.parse(line)));
}

export function writeRecording(name: string, entries: object) {
  const lines = Object.entries(entries).map((entry) => `${JSON.stringify(entry)}\n`);
  writeFileSync(fileOf(name), lines.join(''));
}
