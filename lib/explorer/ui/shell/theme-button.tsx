import { signal } from '@preact/signals';
import { IconButton } from '../parts/icon.js';

const KEY = 'linkage-theme';

/** Null until the user chooses, so that the system's setting holds. */
const chosen = signal(localStorage.getItem(KEY));
chosen.subscribe((theme) => {
  if (!theme) return;
  localStorage.setItem(KEY, theme);
  document.documentElement.style.colorScheme = theme;
});

export function ThemeButton() {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const other = (chosen.value ?? system) === 'dark' ? 'light' : 'dark';
  return (
    <IconButton
      icon={other === 'dark' ? 'moon' : 'sun'}
      label={`Use the ${other} theme`}
      onClick={() => (chosen.value = other)}
    />
  );
}
