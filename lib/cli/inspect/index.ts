import type { SelectionFlags } from '../arguments.js';
import { apiOf, discover } from '../assemble.js';
import { NOTHING_TO_SERVE } from '../summary.js';
import { asMermaid } from './mermaid.js';
import { reportOf } from './report.js';
import { asText } from './text.js';

export async function inspect(
  database: string | undefined,
  flags: SelectionFlags & { format: 'text' | 'json' | 'mermaid' },
) {
  const discovery = await discover(database, flags);
  const { knex, found } = discovery;
  if (!found)
    throw new Error(`${flags.config} lists the resources, so there is nothing to inspect.`);
  if (found.blueprints.size === 0) console.error(NOTHING_TO_SERVE);
  if (flags.format === 'mermaid') {
    console.log(asMermaid(found));
  } else {
    // Some warnings are only of writes. The API is never started.
    const { warnings } = await apiOf(discovery, { ...flags, write: true });
    const report = await reportOf(found, warnings);
    console.log(flags.format === 'json' ? JSON.stringify(report, null, 2) : asText(report));
  }
  await knex.destroy();
}
