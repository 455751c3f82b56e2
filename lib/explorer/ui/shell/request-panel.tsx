import { useState } from 'preact/hooks';
import { type Exchange, exchanges, root } from '../api/client.js';
import { toCurl } from '../api/curl.js';
import { Icon } from '../parts/icon.js';
import { announce } from '../parts/notice.js';
import { Json } from './json.js';

const UUID = /([\da-f]{8})(-[\da-f]{4}){3}-[\da-f]{12}/gi;
const ROUTINE_HEADERS = /^(connection|keep-alive|date|transfer-encoding)$/;

export function RequestPanel() {
  const latest = exchanges.value.find(({ background }) => !background) ?? exchanges.value[0];
  // A choice lasts until the user's next action brings a newer request.
  const [choice, choose] = useState<{ exchange: Exchange; over: Exchange | undefined }>();
  const shown = choice && choice.over === latest ? choice.exchange : latest;
  const [isOpen, setOpen] = useState(false);
  return (
    <aside class="requests" aria-label="Requests">
      <div class="bar">
        <button aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          <Icon name={isOpen ? 'down' : 'up'} />
          <strong>Requests</strong>
          {shown && <Summary exchange={shown} />}
        </button>
        {shown && (
          <button class="copy" onClick={() => void copy(toCurl(shown))}>
            <Icon name="copy" />
            <span>Copy as curl</span>
          </button>
        )}
      </div>
      {isOpen && shown && (
        <div class="panes">
          <ol aria-label="History">
            {exchanges.value.map((exchange) => (
              <li key={exchange.id} class={exchange.background ? 'background' : undefined}>
                <button
                  aria-current={exchange === shown}
                  onClick={() => choose({ exchange, over: latest })}
                >
                  <Summary exchange={exchange} />
                </button>
              </li>
            ))}
          </ol>
          <Details key={shown.id} exchange={shown} />
        </div>
      )}
    </aside>
  );
}

function Summary({ exchange: { method, url, response, milliseconds } }: { exchange: Exchange }) {
  const succeeded = response.status > 0 && response.status < 400;
  return (
    <>
      <span class={method === 'GET' ? 'method' : 'method write'}>{method}</span>
      <span class="clip">{url.slice(root.length).replace(UUID, '$1…')}</span>
      <span class={succeeded ? 'status' : 'status failed'}>{response.status || 'failed'}</span>
      <span class="time">{Math.round(milliseconds)} ms</span>
    </>
  );
}

function Details({ exchange: { method, url, headers, body, response } }: { exchange: Exchange }) {
  const [path, query] = url.split('?');
  const parameters = query?.split('&').map((pair, at) => `\n  ${at ? '&' : '?'}${pair}`) ?? [];
  const sent = headers.Authorization ? { ...headers, Authorization: 'Bearer ••••••' } : headers;
  return (
    <>
      <Message title="Request" headers={sent} body={body}>
        {`${method} ${path}${parameters.join('')}`}
      </Message>
      <Message title="Response" headers={response.headers} body={response.body}>
        {String(response.status || 'No answer')}
      </Message>
    </>
  );
}

function Message(props: {
  title: string;
  children: string;
  headers: Record<string, string>;
  body: string | undefined;
}) {
  const headers = Object.entries(props.headers).filter(([name]) => !ROUTINE_HEADERS.test(name));
  return (
    <section aria-label={props.title} tabindex={0}>
      <h2>{props.title}</h2>
      <pre>
        {props.children}
        <span class="headers">{headers.map(([name, value]) => `\n${name}: ${value}`)}</span>
      </pre>
      {props.body && <Json text={props.body} />}
    </section>
  );
}

async function copy(command: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(command);
    announce('Copied');
  } catch {
    // Only HTTPS pages and localhost have a clipboard.
    prompt('Copy the command', command.replaceAll('\\\n  ', ''));
  }
}
