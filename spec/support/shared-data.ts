import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/**
 * The path of a file or folder under LINKAGE_TEST_DATA. Without it the enclosing `describe` is
 * skipped, or fails when CI is `true`. Call it first, and read the path only in hooks and tests.
 */
export function useSharedData(relativePath: string): string {
  const root = process.env.LINKAGE_TEST_DATA;
  const path = resolve(root ?? '', relativePath);
  before('find the shared data', function () {
    if (!root && process.env.CI !== 'true') this.skip();
    if (!root) throw new Error(`Set LINKAGE_TEST_DATA to the folder that holds ${relativePath}.`);
    if (!existsSync(path)) throw new Error(`LINKAGE_TEST_DATA has no ${relativePath}: ${path}`);
  });
  return path;
}
