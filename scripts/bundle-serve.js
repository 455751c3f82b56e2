// See lib/cli/serve-bundled.ts.
import { join } from 'node:path';
import { build } from 'esbuild';

const [, , dist = 'dist'] = process.argv;
const cli = join(dist, 'lib/cli');

/** Paths that the bundle imports as they are. */
const KEPT_APART = { '#jsonc-parser': '#jsonc-parser', './bundle.js': '../explorer/bundle.js' };

await build({
  entryPoints: [join(cli, 'serve.js')],
  outfile: join(cli, 'serve-bundled.js'),
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  plugins: [
    {
      name: 'kept-apart',
      setup: (bundler) =>
        bundler.onResolve(
          { filter: /^#|bundle/ },
          ({ path }) => KEPT_APART[path] && { path: KEPT_APART[path], external: true },
        ),
    },
  ],
});
