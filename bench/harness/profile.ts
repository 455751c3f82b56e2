import { mkdir, writeFile } from 'node:fs/promises';
import type { Profiler } from 'node:inspector';
import { dirname } from 'node:path';

const LINES = 25;

/** Writes the profile for a debugger's viewer, and returns the functions with the most self time. */
export async function saveProfile(profile: Profiler.Profile, path: string): Promise<string> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, JSON.stringify(profile));

  const hits = new Map<string, number>();
  for (const { callFrame, hitCount = 0 } of profile.nodes) {
    const { functionName, url, lineNumber } = callFrame;
    if (functionName === '(idle)') continue;
    const place = url && `${url.replace(/.*\/(bench\/dist|node_modules)\//, '')}:${lineNumber + 1}`;
    const name = `${functionName || '(anonymous)'} ${place}`;
    hits.set(name, (hits.get(name) ?? 0) + hitCount);
  }
  const busy = [...hits.values()].reduce((sum, count) => sum + count, 0);
  const top = [...hits].sort((a, b) => b[1] - a[1]).slice(0, LINES);
  const share = (count: number) => ((100 * count) / busy).toFixed(1).padStart(5);
  return [path, ...top.map(([name, count]) => `${share(count)}% ${name}`)].join('\n');
}
