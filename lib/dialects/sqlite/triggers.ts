import type { Trigger, Write } from '../catalog.js';
import { isBlank, tokenize } from './tokens.js';

/** SQLite keeps a trigger's event nowhere but in the text of CREATE TRIGGER. */
export function parseTrigger(createTrigger: string): Trigger {
  const words = tokenize(createTrigger.toLowerCase()).filter((token) => !isBlank(token));
  const at = words.findIndex((word) => ['insert', 'update', 'delete'].includes(word));
  const write = words[at] as Write;
  if (words[at - 2] === 'instead') {
    const onlyDeletes = words.includes('delete', at + 1) && !words.includes('update', at + 1);
    return { write, timing: 'instead', onlyDeletes };
  }
  return { write, timing: words[at - 1] === 'after' ? 'after' : 'before' };
}
