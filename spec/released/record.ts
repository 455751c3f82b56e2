// Writes recorded/*.jsonl from the built checkout whose path is the argument.
import { resolve } from 'node:path';
import { Program } from '../cli/support.js';
import { ids } from '../support/index.js';
import { answersTo } from './support/answers.js';
import { send } from './support/http.js';
import { cachedReads, guardedWrites, pages } from './support/issued.js';
import { writeRecording } from './support/recordings.js';
import { requests } from './support/requests.js';

const demo = new Program(['demo'], {}, resolve(process.argv[2]!, 'dist/lib/cli/bin.js'));
await demo.listening();
const get = (path: string) => send(demo.url, `GET ${path}`);

try {
  const cursors = {};
  for (const page of pages) {
    const { next, prev } = JSON.parse((await get(page)).text).links;
    const link = (next ?? prev).replace('http://localhost', '');
    cursors[link] = ids(JSON.parse((await get(link)).text).data);
  }
  writeRecording('cursors', cursors);

  const etags = {};
  for (const path of cachedReads) {
    const { headers, text } = await get(path);
    etags[path] = { tag: headers.etag, text };
  }
  for (const path of Object.keys(guardedWrites))
    etags[path] = { tag: (await get(path)).headers.etag };
  writeRecording('etags', etags);

  // Last, because they change the data.
  writeRecording('answers', await answersTo(demo.url, requests));
} finally {
  await demo.stop();
}
