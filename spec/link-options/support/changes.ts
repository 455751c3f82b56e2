import type { Database } from '../../support/database.js';
import { describeWorld, readWorld } from './world.js';

/** Gives a function that lists what the database has gained (+) and lost (-) in the current test. */
export function watchChanges(db: Database) {
  let before: string[];
  beforeEach(async () => (before = describeWorld(await readWorld(db))));
  return async () => {
    const after = describeWorld(await readWorld(db));
    // By position too, so that a second copy of a link is a gain.
    const isNew = (line: string, at: number) => !before.includes(line) || after[at - 1] === line;
    const lost = before.filter((line) => !after.includes(line));
    return [...lost.map((line) => `- ${line}`), ...after.filter(isNew).map((line) => `+ ${line}`)];
  };
}
