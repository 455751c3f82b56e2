interface Request {
  method: string;
  url: string;
  headers: Record<string, string>;
  body: string | undefined;
}

/** The request as a POSIX shell command. It reads the token from the environment. */
export function toCurl({ method, url, headers, body }: Request): string {
  const lines = [`curl --globoff${method === 'GET' ? '' : ` -X ${method}`} ${quote(url)}`];
  for (const [name, value] of Object.entries(headers)) {
    const isToken = name === 'Authorization';
    lines.push(`-H ${isToken ? `"${name}: Bearer $LINKAGE_TOKEN"` : quote(`${name}: ${value}`)}`);
  }
  if (body !== undefined) lines.push(`--data-raw ${quote(body)}`);
  return lines.join(' \\\n  ');
}

/** Nothing is special between single quotes but the quote itself. */
function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
