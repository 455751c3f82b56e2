import { cpSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { onlyOn } from '../support/index.js';
import { compile, node, useBuiltPackage } from './support/built-package.js';

describe('the released package', () => {
  onlyOn('sqlite');
  const path = useBuiltPackage();

  it('compiles and runs a program that uses every export and option', () => {
    cpSync(new URL('program', import.meta.url), path('program'), { recursive: true });
    compile(path('program'));
    node(path('program'), 'main.js');
  });

  it('exports its manifest, and has the binary "linkage"', () => {
    const manifest = node(path(), '--print', `require.resolve('koa-linkage/package.json')`).trim();
    const { bin, version } = JSON.parse(readFileSync(manifest, 'utf8'));
    expect(node(path(), bin.linkage, '--version').trim()).to.equal(version);
  });
});
