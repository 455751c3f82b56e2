import type { ApiFlags, SelectionFlags } from './arguments.js';
import { assemble } from './assemble.js';

export async function openapi(database: string | undefined, flags: SelectionFlags & ApiFlags) {
  const { api, options, notes } = await assemble(database, flags);
  for (const note of notes) console.error(note);
  console.log(JSON.stringify(api.openapi(), null, 2));
  await options.knex.destroy();
}
