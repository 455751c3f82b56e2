import { createRequire } from 'node:module';

/**
 * Loads a module of this folder ahead of its `import()`. Node reads hundreds of small modules in
 * half the time if it need not wait for each. From source, `require` would make a second copy.
 */
export function preload(path: string): void {
  const isBuilt = import.meta.url.endsWith('.js');
  if (isBuilt && process.features.require_module) createRequire(import.meta.url)(path);
}
