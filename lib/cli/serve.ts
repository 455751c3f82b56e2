import { dialectOf } from '../dialects/index.js';
import { type ApiFlags, hasWorkers, type SelectionFlags, type ServerFlags } from './arguments.js';
import { assemble } from './assemble.js';
import { checkExposure } from './server/exposure.js';
import { startServer } from './server/start.js';
import { joinWorkers, refuseMemory, turnToAnnounce } from './server/worker.js';
import { asWarning, counted } from './summary.js';

export async function serve(
  database: string | undefined,
  flags: SelectionFlags & ApiFlags & ServerFlags,
) {
  checkExposure(flags, Boolean(flags.write));
  if (hasWorkers(flags) && database === ':memory:') refuseMemory();
  const { api, options, notes } = await assemble(database, flags);
  if (!options.readOnly) await dialectOf(options.knex).checkWritable?.(options.knex);
  if (hasWorkers(flags)) await joinWorkers(options.knex);
  const url = await startServer(api.middleware(), options, flags);
  if (hasWorkers(flags)) await turnToAnnounce();
  const mode = options.readOnly ? 'read-only' : 'with writes';
  // Standard output is kept for the log.
  for (const note of notes) console.error(note);
  if (!options.readOnly && !flags.token && [options.cors].flat().includes('*')) {
    console.error(asWarning('With CORS open to * and no token, any web page can change the data.'));
  }
  console.error(`Serving ${counted(options.resources.length, 'type')}, ${mode}, at ${url}/`);
  if (options.explorer) console.error(`Explore them at ${url}/_explorer/`);
}
