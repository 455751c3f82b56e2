import { existsSync } from 'node:fs';
import { expect } from 'chai';
import { catalogue } from '../../lib/errors.js';
import { DEFAULT_LIMITS } from '../../lib/schema/check-options.js';
import { pages, read, root } from './pages.js';

describe('the manual', () => {
  it('lists every error code with its status', () => {
    const rows = [...read('docs/errors.md').matchAll(/^\| (\d{3}) \| `([\w-]+)`/gm)];
    expect(rows.map(([, status, code]) => [code, Number(status)])).to.deep.equal(
      Object.entries(catalogue).map(([code, [status]]) => [code, status]),
    );
  });

  it('gives the default of every limit', () => {
    for (const [name, value] of Object.entries(DEFAULT_LIMITS)) {
      expect(read('docs/options.md')).to.include(`| \`${name}\` | ${value.toLocaleString('en')} |`);
    }
  });

  it('has every page in the README', () => {
    for (const page of pages) expect(read('README.md')).to.include(`](${page})`);
  });

  it('links only to files that exist', () => {
    const broken = ['README.md', ...pages].flatMap((page) =>
      [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)]
        .filter(([, path]) => !existsSync(new URL(path, new URL(page, root))))
        .map(([, path]) => `${page}: ${path}`),
    );
    expect(broken).to.deep.equal([]);
  });
});
