import { useMemo } from 'preact/hooks';

const LONGEST_SHOWN = 60_000;
const TOKEN = /("(?:[^"\\]|\\.)*":?|-?\d[\d.e+-]*|true|false|null)/;

/** Indents and colours a body, or shows it as it is if it is not JSON. */
export function Json({ text }: { text: string }) {
  const indented = useMemo(() => indent(text), [text]);
  const pieces = indented.slice(0, LONGEST_SHOWN).split(TOKEN);
  return (
    <pre>
      {pieces.map((piece, at) => (at % 2 ? <span class={classOf(piece)}>{piece}</span> : piece))}
      {indented.length > LONGEST_SHOWN && '\n… Copy the request as curl to see the rest.'}
    </pre>
  );
}

function indent(text: string): string {
  try {
    return JSON.stringify(JSON.parse(text), null, 2);
  } catch {
    return text;
  }
}

function classOf(token: string): string {
  if (token.endsWith(':')) return 'key';
  return token.startsWith('"') ? 'string' : 'literal';
}
