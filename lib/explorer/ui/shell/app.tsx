import { useEffect, useState } from 'preact/hooks';
import type { OpenApiDocument } from '../../../openapi/types.js';
import { pending, request, type RequestError, token } from '../api/client.js';
import type { Type } from '../api/model.js';
import { readTypes } from '../api/read-types.js';
import { census, countAll } from '../api/totals.js';
import { AllTypes } from '../parts/all-types.js';
import { Failure } from '../parts/failure.js';
import { notice } from '../parts/notice.js';
import { route } from '../route.js';
import { RequestPanel } from './request-panel.js';
import { Sidebar } from './sidebar.js';
import { TokenDialog } from './token-dialog.js';
import { View } from './view.js';

export function App() {
  const [{ types, error }, setSchema] = useState<{ types?: Type[]; error?: RequestError }>({});

  // What a caller may see depends on the token, the schema included.
  useEffect(() => {
    const controller = new AbortController();
    setSchema({});
    request<OpenApiDocument>('GET', '/openapi.json', { abort: controller.signal }).then(
      ({ body }) => setSchema({ types: readTypes(body) }),
      (failure) => controller.signal.aborted || setSchema({ error: failure }),
    );
    return () => controller.abort();
  }, [token.value]);

  useEffect(() => void countAll(types ?? []), [types, census.value]);

  return (
    <>
      <button class="skip button" onClick={() => document.querySelector('h1')?.focus()}>
        Skip to content
      </button>
      <Sidebar types={types} />
      <main key={route.value.path}>
        {error && <Failure error={error} />}
        {types && (
          <AllTypes.Provider value={types}>
            <View types={types} />
          </AllTypes.Provider>
        )}
      </main>
      <Progress />
      <RequestPanel />
      <TokenDialog />
      <Notice />
    </>
  );
}

function Progress() {
  return pending.value > 0 ? <div class="progress" /> : null;
}

function Notice() {
  return (
    <div class="notice" role="status">
      {notice.value && <span>{notice.value}</span>}
    </div>
  );
}
