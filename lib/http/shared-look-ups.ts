import { setImmediate } from 'node:timers';
import type { Viewer } from '../access/viewer.js';
import { AbandonedError, type Caller, whenLeft } from '../database/abandonment.js';
import type { Database } from '../database/database.js';
import type { Session } from '../database/session.js';
import { lendsAlike } from '../orm/connections.js';
import { Allowance } from '../read/allowance.js';
import type { Entity } from '../read/entity.js';
import { type Found, foundOf } from '../read/index.js';
import { type Layout, layoutOf } from '../read/layout.js';
import { isPlainLookUp, lookUp } from '../read/look-ups.js';
import type { Query } from '../request/query/types.js';
import type { Target } from '../request/target.js';

const MOST_IDS = 64;
/** Rows that add up to more cost far more than their trips, and are better read one by one. */
const MOST_BYTES = 1024 * 1024;

type ById = Extract<Target, { kind: 'resource' }>;

interface Asker {
  readonly id: string;
  readonly viewer: Viewer;
  readonly caller: Caller;
  /** Undefined has it read by itself. */
  readonly resolve: (entity: Entity | undefined) => void;
  readonly reject: (error: unknown) => void;
}

/** The askers of one statement. It is given up once all of them have left. */
class Party implements Caller {
  readonly askers: Asker[] = [];
  onLeave: (() => void) | undefined;

  add(asker: Asker): void {
    this.askers.push(asker);
    whenLeft(asker.caller, () => {
      asker.reject(new AbandonedError());
      if (this.hasLeft()) this.onLeave?.();
    });
  }

  hasLeft(): boolean {
    return this.askers.every(({ caller }) => caller.hasLeft());
  }
}

/**
 * Lets reads by id that arrive in one turn of the event loop share a statement, as the trip to the
 * database costs more than a row. Only a row that is found is answered from it. Whoever gets none,
 * for whatever reason, reads by itself, and so meets the error that it would have met.
 */
export class SharedLookUps {
  readonly #gathering = new Map<Layout, Party>();
  readonly #tooLarge = new WeakSet<Layout>();
  #underWay = 0;

  constructor(private readonly database: Database) {}

  /** Gives `use` what a shared statement has found, or else calls `readAlone`. */
  async read<T>(
    { target, query, viewer }: { target: ById; query: Query; viewer: Viewer },
    caller: Caller,
    { use, readAlone }: { use: (found: Found) => T; readAlone: () => Promise<T> },
  ): Promise<T> {
    // Where no other is under way, there is nobody to wait for.
    const hasCompany = this.#underWay++ > 0;
    try {
      const isShared =
        hasCompany &&
        isPlainLookUp(target.type, query) &&
        !viewer.identity &&
        viewer.schema.movables.length === 0 &&
        lendsAlike(this.database.knex);
      const entity = isShared && (await this.#join(target, query, viewer, caller));
      caller.onLeave = undefined;
      return entity ? use(foundOf(entity)) : await readAlone();
    } finally {
      this.#underWay--;
    }
  }

  #join({ type, id }: ById, query: Query, viewer: Viewer, caller: Caller) {
    const { dialect } = this.database;
    const layout = layoutOf({ viewer, dialect }, type, query.fields.get(type), 'all');
    if (this.#tooLarge.has(layout) || caller.hasLeft()) return undefined;
    const party = this.#gathering.get(layout) ?? this.#gather(layout);
    if (party.askers.length === MOST_IDS - 1) this.#gathering.delete(layout);
    return new Promise<Entity | undefined>((resolve, reject) =>
      party.add({ id, viewer, caller, resolve, reject }),
    );
  }

  #gather(layout: Layout): Party {
    const party = new Party();
    this.#gathering.set(layout, party);
    setImmediate(() => {
      this.#gathering.delete(layout);
      this.#find(layout, party).then(
        (found) => party.askers.forEach(({ id, resolve }) => resolve(found?.get(id))),
        (error: unknown) => party.askers.forEach(({ reject }) => reject(error)),
      );
    });
    return party;
  }

  /** Throws only if it got no connection, for which nobody should wait twice. */
  async #find(layout: Layout, party: Party): Promise<Map<string, Entity> | undefined> {
    const [first, second] = party.askers;
    if (!first || !second) return undefined;
    const ids = party.askers.map(({ id }) => id);
    const allowance = new Allowance(MOST_BYTES);
    const work = (session: Session) => {
      const context = { session, viewer: first.viewer, dialect: session.dialect };
      return lookUp(context, layout, ids, allowance).catch(() => undefined);
    };
    const found = await this.database.read(false, work, party);
    if (allowance.isExceeded) this.#tooLarge.add(layout);
    return found;
  }
}
