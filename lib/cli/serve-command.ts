import { Command } from 'commander';
import {
  type ApiFlags,
  type SelectionFlags,
  type ServerFlags,
  withApiFlags,
  withDatabase,
  withServerFlags,
} from './arguments.js';
import { assemble } from './assemble.js';
import { checkExposure } from './server/exposure.js';
import { startServer } from './server/start.js';

export function serveCommand(): Command {
  const command = new Command('serve').description('serve an existing database as JSON:API');
  return withServerFlags(withApiFlags(withDatabase(command))).action(serve);
}

async function serve(database: string | undefined, flags: SelectionFlags & ApiFlags & ServerFlags) {
  checkExposure(flags, Boolean(flags.write));
  const { api, options, notes } = await assemble(database, flags);
  const url = await startServer(api.middleware(), options, flags);
  const mode = options.readOnly ? 'read-only' : 'with writes';
  const count = options.resources.length;
  // Standard output is kept for the log.
  for (const note of notes) console.error(note);
  console.error(`Serving ${count} ${count === 1 ? 'type' : 'types'}, ${mode}, at ${url}/`);
  if (options.explorer) console.error(`Explore them at ${url}/_explorer/`);
}
