import { requestCsv } from '../api/client.js';

/** How long the browser has to take the file. */
const KEPT_MS = 60_000;

export async function downloadCsv(path: string, name: string): Promise<void> {
  const href = URL.createObjectURL(await requestCsv(path));
  Object.assign(document.createElement('a'), { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}
