import { Command } from 'commander';
import { type ApiFlags, type SelectionFlags, withApiFlags, withDatabase } from './arguments.js';
import { assemble } from './assemble.js';

export function openapiCommand(): Command {
  const command = new Command('openapi').description(
    'print the OpenAPI description of what serve would serve',
  );
  return withApiFlags(withDatabase(command)).action(printDescription);
}

async function printDescription(database: string | undefined, flags: SelectionFlags & ApiFlags) {
  const { api, options, notes } = await assemble(database, flags);
  for (const note of notes) console.error(note);
  console.log(JSON.stringify(api.openapi(), null, 2));
  await options.knex.destroy();
}
