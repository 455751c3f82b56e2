export const QUOTED = /'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]/.source;
const TOKEN = new RegExp(
  String.raw`--.*|/\*[^]*?(?:\*/|$)|${QUOTED}|[\w$\u0080-\uffff]+|\s+|[^]`,
  'g',
);

export const tokenize = (statement: string): string[] => statement.match(TOKEN) ?? [];

export const isBlank = (token: string) => /^(\s|--|\/\*)/.test(token);

export function unquote(token: string): string {
  const [quote = ''] = token;
  if (quote === '[') return token.slice(1, -1);
  return /['"`]/.test(quote) ? token.slice(1, -1).replaceAll(quote + quote, quote) : token;
}

/** SQLite ignores the case of ASCII letters in names, and of no others. */
export const foldCase = (name: string) => name.replace(/[A-Z]+/g, (run) => run.toLowerCase());
