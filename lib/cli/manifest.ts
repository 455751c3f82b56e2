import { createRequire } from 'node:module';

/** The package's own name finds its package.json from the source and from the build alike. */
export const manifest = createRequire(import.meta.url)('koa-linkage/package.json') as {
  name: string;
  version: string;
  description: string;
  devDependencies: Record<string, string>;
};
