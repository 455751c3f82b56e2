import { cpSync } from 'node:fs';
import { compile, useBuiltPackage } from '../released/support/built-package.js';
import { onlyOn } from '../support/index.js';

describe('option types', () => {
  // No database takes part, so once is enough.
  onlyOn('sqlite');
  const path = useBuiltPackage();

  it("accept a model's fields, and make a misspelt one a compile error", () => {
    // Its imports then find the published declarations, which hold on every version of the peers.
    const project = path('dist/spec/startup/typed');
    cpSync(new URL('typed', import.meta.url), project, { recursive: true });
    cpSync(new URL('../../tsconfig.json', import.meta.url), path('dist/tsconfig.json'));
    compile(project);
  });
});
