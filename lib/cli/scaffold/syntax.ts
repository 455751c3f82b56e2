const WIDTH = 100;

/** TypeScript source that `expression` passes through as it is. */
export class Code {
  constructor(readonly text: string) {}
}

export function literal(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1);
  return `'${escaped.replace(/\\.|'/g, (match) => ({ "'": "\\'", '\\"': '"' })[match] ?? match)}'`;
}

export function propertyKey(name: string): string {
  return /^\p{ID_Start}\p{ID_Continue}*$/u.test(name) ? name : literal(name);
}

export function memberOf(object: string, name: string): string {
  return propertyKey(name) === name ? `${object}.${name}` : `${object}[${literal(name)}]`;
}

type Data = string | Code | object;

/** Strings, arrays and objects as source. What does not fit after `lead` takes a line per item. */
export function expression(lead: string, value: Data, trail: string): string {
  if (typeof value === 'string') return lead + literal(value) + trail;
  if (value instanceof Code) return lead + value.text + trail;

  const isArray = Array.isArray(value);
  const items = Object.entries(value) as [string, Data][];
  const label = (key: string) => (isArray ? '' : `${propertyKey(key)}: `);
  const inline = items.map(([key, item]) => expression(label(key), item, '')).join(', ');
  const line = lead + (isArray ? `[${inline}]` : `{ ${inline} }`) + trail;
  if (line.length <= WIDTH && !line.includes('\n')) return line;

  const indent = /^ */.exec(lead)![0];
  const lines = items.map(([key, item]) => expression(`${indent}  ${label(key)}`, item, ','));
  const [open, close] = isArray ? '[]' : '{}';
  return [lead + open, ...lines, indent + close + trail].join('\n');
}

/** Joins groups of lines, with a blank line between those that have any. */
export function paragraphs(...groups: string[][]): string {
  return groups
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
