import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { onlyOn } from '../support/index.js';

describe('option types', () => {
  // No database takes part, so once is enough.
  onlyOn('sqlite');

  it("accept a model's fields, and make a misspelt one a compile error", function () {
    this.timeout(120_000);
    const manifest = createRequire(import.meta.url).resolve('typescript/package.json');
    const compiler = join(manifest, '../bin/tsc');
    const project = fileURLToPath(new URL('typed', import.meta.url));
    const { status, stdout } = spawnSync(process.execPath, [compiler, '-p', project], {
      encoding: 'utf8',
    });
    expect(status, stdout).to.equal(0);
  });
});
