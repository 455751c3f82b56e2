import { type IncomingMessage, request as http } from 'node:http';
import { request as https } from 'node:https';

export interface Answer {
  readonly status: number;
  /** By their names in lower case. */
  readonly headers: ReadonlyMap<string, string>;
  readonly text: string;
  /** Undefined if the text is not JSON. */
  readonly json: unknown;
}

interface Transmission {
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body: unknown;
  readonly timeout: number;
}

const maxBodyBytes = 64 * 2 ** 20;

/** Not `fetch`, which refuses some ports and headers, and adds headers that curl would not. */
export function transmit(
  url: string,
  { method, headers, body, timeout }: Transmission,
): Promise<Answer> {
  const content = body === undefined ? undefined : Buffer.from(JSON.stringify(body));
  const request = (url.startsWith('https:') ? https : http)(url, {
    method,
    // Without a length, Node would send the body of a DELETE unframed.
    headers: {
      'User-Agent': 'linkage-check',
      ...headers,
      ...(content && { 'Content-Length': content.length }),
    },
  });
  let timer: NodeJS.Timeout;
  return new Promise<Answer>((resolve, reject) => {
    timer = setTimeout(() => request.destroy(new Error(`none in ${timeout} ms`)), timeout);
    request.on('error', reject);
    request.on('response', (response) => void read(response).then(resolve, reject));
    request.end(content);
  }).finally(() => clearTimeout(timer));
}

async function read(response: IncomingMessage): Promise<Answer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response) {
    bytes += chunk.length;
    if (bytes > maxBodyBytes) throw new Error(`a body of more than ${maxBodyBytes} bytes`);
    chunks.push(chunk);
  }
  const text = new TextDecoder().decode(Buffer.concat(chunks));
  const headers = new Map(
    Object.entries(response.headers).map(([name, value]) => [name, String(value)]),
  );
  return { status: response.statusCode!, headers, text, json: parseJson(text) };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
