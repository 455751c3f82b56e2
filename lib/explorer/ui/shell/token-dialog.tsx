import { signal } from '@preact/signals';
import { token } from '../api/client.js';
import { Dialog } from '../parts/dialog.js';

export const askingForToken = signal(false);

export function TokenDialog() {
  if (!askingForToken.value) return null;
  const close = () => (askingForToken.value = false);
  return (
    <Dialog title="Bearer token" onClose={close}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          token.value = (new FormData(event.currentTarget).get('token') as string).trim();
          close();
        }}
      >
        <p>It is sent with every request to this API, and kept until you close the tab.</p>
        <input
          name="token"
          type="password"
          aria-label="Token"
          autocomplete="off"
          pattern="[ -~]*"
          title="A token has only ASCII characters."
          defaultValue={token.value}
        />
        <div class="actions">
          <button type="button" class="button" onClick={close}>
            Cancel
          </button>
          <button class="button primary">Use token</button>
        </div>
      </form>
    </Dialog>
  );
}
