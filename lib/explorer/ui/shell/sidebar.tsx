import { useEffect } from 'preact/hooks';
import { root, token } from '../api/client.js';
import { heading } from '../api/labels.js';
import type { Type } from '../api/model.js';
import { totals } from '../api/totals.js';
import { Dot } from '../parts/chip.js';
import { Icon } from '../parts/icon.js';
import { route } from '../route.js';
import { ThemeButton } from './theme-button.js';
import { askingForToken } from './token-dialog.js';

export function Sidebar({ types }: { types: Type[] | undefined }) {
  const section = `/${route.value.path.split('/')[1]}`;
  useEffect(() => {
    document.querySelector('nav [aria-current]')?.scrollIntoView({ block: 'nearest' });
  }, [section, types, totals.value]);
  const link = (path: string) =>
    ({ href: `#${path}`, 'aria-current': section === path ? 'page' : undefined }) as const;
  return (
    <header class="sidebar">
      <a class="brand" href="#/">
        <img src="icon.svg" alt="" width="26" height="26" />
        Linkage
      </a>
      <nav aria-label="Types">
        <a {...link('/')}>
          <Icon name="graph" />
          <span class="clip">Overview</span>
        </a>
        {types?.map((type) => (
          <a key={type.name} {...link(type.path)}>
            <Dot type={type} />
            <span class="clip">{heading(type)}</span>
            <span class="count">{totals.value.get(type)?.toLocaleString('en')}</span>
          </a>
        ))}
      </nav>
      <div class="tools">
        <a class="button quiet" href={`${root}/openapi.json`}>
          OpenAPI
        </a>
        <button
          class={token.value ? 'button quiet on' : 'button quiet'}
          onClick={() => (askingForToken.value = true)}
        >
          <Icon name="key" />
          Token
        </button>
        <ThemeButton />
      </div>
    </header>
  );
}
