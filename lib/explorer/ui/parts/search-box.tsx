import type { InputHTMLAttributes } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Icon } from './icon.js';

const PAUSE_MS = 150;

type SearchBoxProps = Pick<
  InputHTMLAttributes,
  'onKeyDown' | `aria-${'activedescendant' | 'controls'}`
> & {
  label: string;
  text: string;
  onSearch: (text: string) => void;
};

/** Reports the text when typing pauses, and follows `text` when something else changes it. */
export function SearchBox({ label, text, onSearch, ...list }: SearchBoxProps) {
  const input = useRef<HTMLInputElement>(null);
  const reported = useRef('');
  const timer = useRef<number | undefined>(undefined);
  useEffect(() => {
    if (text !== reported.current) input.current!.value = reported.current = text;
  }, [text]);
  useEffect(() => () => clearTimeout(timer.current), []);
  const report = () => onSearch((reported.current = input.current!.value));
  const combobox = list['aria-controls'] && { role: 'combobox', 'aria-expanded': true, ...list };
  return (
    <div class="search">
      <Icon name="search" />
      <input
        ref={input}
        type="text"
        aria-label={label}
        placeholder={label}
        autocomplete="off"
        onInput={() => {
          clearTimeout(timer.current);
          timer.current = setTimeout(report, PAUSE_MS);
        }}
        {...(combobox as object)}
      />
    </div>
  );
}
