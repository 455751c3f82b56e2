import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

const folder = fileURLToPath(new URL('../../lib/check/', import.meta.url));

describe('the code of the suite', () => {
  it("imports nothing of the server's, so the two cannot share a mistake", () => {
    const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
      file.endsWith('.ts'),
    );
    const imports = files.flatMap((file) =>
      [...readFileSync(join(folder, file), 'utf8').matchAll(/ from '([^']+)';/g)].map(([, path]) =>
        path.startsWith('.') ? resolve(folder, dirname(file), path) : path,
      ),
    );
    const outside = imports.filter((path) => !path.startsWith(folder) && !path.startsWith('node:'));
    expect([...new Set(outside)]).to.deep.equal(['content-type']);
  });
});
