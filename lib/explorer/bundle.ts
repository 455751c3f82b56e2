import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const BUNDLED_PACKAGES = [
  'preact',
  '@preact/signals',
  '@preact/signals-core',
  '@dagrejs/dagre',
  '@dagrejs/graphlib',
  'pluralize',
];

/**
 * Builds the files that the browser loads from the sources in ui/. Only a checkout can, so in the
 * package build.ts replaces this module.
 */
export async function bundle(): Promise<[name: string, bytes: Buffer][]> {
  const { outputFiles } = await build({
    absWorkingDir: fileURLToPath(new URL('ui', import.meta.url)),
    entryPoints: {
      index: 'index.html',
      icon: 'icon.svg',
      app: 'main.tsx',
      style: 'style/index.css',
    },
    loader: { '.html': 'copy', '.svg': 'copy' },
    banner: { js: '/*! Third-party licences: licenses.txt */' },
    legalComments: 'none',
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    outdir: 'public',
    write: false,
  });
  return [
    ...outputFiles.map((file): [string, Buffer] => [
      basename(file.path),
      Buffer.from(file.contents),
    ]),
    ['licenses.txt', await licenses()],
  ];
}

async function licenses(): Promise<Buffer> {
  const texts = BUNDLED_PACKAGES.map(async (name) => {
    const file = new URL(`../../node_modules/${name}/LICENSE`, import.meta.url);
    return `${name}\n\n${await readFile(file, 'utf8')}`;
  });
  return Buffer.from((await Promise.all(texts)).join('\n\n'));
}
