import { cpSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect } from 'chai';
import { compile, node, useBuiltPackage } from '../released/support/built-package.js';
import { onlyOn, useDemo } from '../support/index.js';
import { pages, read } from './pages.js';

/** Each block keeps its line numbers, so that an error points into the page. */
function examplesOf(page: string) {
  const text = read(page);
  return [...text.matchAll(/^ *```(?:ts|typescript)\n(.*?)^ *```/gms)].map((match, at) => ({
    file: `${basename(page)}.${at + 1}.ts`,
    code: '\n'.repeat(text.slice(0, match.index).split('\n').length) + match[1],
  }));
}

describe("the manual's TypeScript examples", () => {
  onlyOn('sqlite');
  const path = useBuiltPackage();
  const demo = useDemo();

  before("generate the types that the typed client's example imports", () => {
    writeFileSync(path('openapi.json'), JSON.stringify(demo.api.openapi()));
    const hook = new URL('../openapi/client/typescript-5.mjs', import.meta.url).href;
    const generator = 'node_modules/openapi-typescript/bin/cli.js';
    node(path(), '--import', hook, generator, 'openapi.json', '--output', 'examples/api.d.ts');
  });

  it('compile against the built package', () => {
    const examples = ['README.md', ...pages].flatMap(examplesOf);
    expect(examples).to.not.be.empty;
    cpSync(new URL('examples', import.meta.url), path('examples'), { recursive: true });
    for (const { file, code } of examples) writeFileSync(path('examples', file), code);
    compile(path('examples'));
  });
});
