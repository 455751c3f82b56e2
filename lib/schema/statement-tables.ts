import { LRUCache } from 'lru-cache';
import { groupBy, remember } from '../collections.js';
import type { Table, Write } from '../dialects/catalog.js';
import { NOTHING } from '../sql/fragments.js';

// Tables go by their bare names in lower case. To take one for another costs a read, and no more.

/** Stands for tables that SQL does not name, such as those behind a view or a trigger. */
export const ANY_TABLE = '*';

const NAME = /"(?:[^"]|"")+"|`(?:[^`]|``)+`|\[[^\]]+\]|[\p{L}_][\p{L}\d_$]*/gu;
const PATH = String.raw`(?:${NAME.source})(?:\.(?:${NAME.source}))*`;
/** What stands where a table could. `t0.tags` is a column of one of our aliases. */
const SOURCE = new RegExp(
  String.raw`(?:\b(?:from|join|only)\b|[,(])\s*(?!t\d+\.)(?=(${PATH}))`,
  'giu',
);
const TARGET = new RegExp(
  String.raw`^\s*(insert|update|delete)\s+(?:ignore\s+)?(?:(?:into|from)\s+)?(?:only\s+)?(${PATH})`,
  'iu',
);
const WRITES_NOTHING = /^[\s(]*(select|begin|commit|rollback|savepoint|release|set|show)\b/i;
const ONLY_SELECTS = /^\s*with\b(?![^]*\b(insert\s+into|delete\s+from|merge\s+into|set)\b)/i;
const SEVERAL_STATEMENTS = /;\s*\S/;
const ASSIGNMENTS = /\b(?:set|duplicate key update)\s([^]*?)(?:\swhere\s|$)/i;

function namesIn(text: string): string[] {
  return (text.match(NAME) ?? []).map((name) => {
    const [quote = ''] = /^["`[]/.exec(name) ?? [];
    const bare = quote ? name.slice(1, -1).replaceAll(quote + quote, quote) : name;
    return bare.replaceAll('\\?', '?').toLowerCase();
  });
}

interface Reached {
  readonly name: string;
  /** Whether the write may go on to tables that cannot be told. */
  readonly isOpaque: boolean;
}

const newCache = () =>
  new LRUCache<string, readonly string[]>({
    max: 2000,
    maxSize: 2e6,
    sizeCalculation: (_, statement) => statement.length + 1,
  });

/**
 * Which tables a statement reads or changes. Going by the SQL that was sent misses no route, and
 * finds what a rule, a hook or an action has added.
 */
export class Tables {
  /** Those to which a foreign key refers that only the commit checks. */
  readonly deferredParents: readonly string[];
  readonly #byName;
  readonly #referrers;
  readonly #read = newCache();
  readonly #changed = newCache();

  constructor(catalog: readonly Table[]) {
    this.#byName = groupBy(catalog, ({ name }) => name.toLowerCase());
    const keys = catalog.flatMap((child) => child.foreignKeys.map((key) => ({ child, key })));
    this.#referrers = groupBy(keys, ({ key }) => key.table.name.toLowerCase());
    this.deferredParents = keys
      .filter(({ key: { deferral } }) => deferral && !deferral.begin(NOTHING))
      .map(({ key }) => key.table.name.toLowerCase());
  }

  /** Whether a foreign key refers to other columns of the table than those of its primary key. */
  isReferredBeyondKey({ name, primaryKey }: Table): boolean {
    return (this.#referrers.get(name.toLowerCase()) ?? []).some(
      ({ key }) => key.table.name === name && key.references.some((it) => !primaryKey.includes(it)),
    );
  }

  knows(name: string): boolean {
    return name === ANY_TABLE || this.#byName.has(name);
  }

  readBy(statement: string): readonly string[] {
    return remember(this.#read, statement, () => {
      const names = [...new Set(this.#sourcesOf(statement))];
      const readsOthers = (table: Table) => table.isView || table.hasRowSecurity || table.hasHeirs;
      return names.some((name) => this.#byName.get(name)!.some(readsOthers)) ? [ANY_TABLE] : names;
    });
  }

  /** What a select from one table reads in its joins and subqueries, which may be that table again. */
  readWithin(select: string, { name: own }: Table): readonly string[] {
    const names = this.#sourcesOf(select);
    const first = names.indexOf(own.toLowerCase());
    return [...new Set(names.filter((_, at) => at !== first).map((name) => this.#storing(name)))];
  }

  /** The table, and those to which its foreign keys may pass the write on. Triggers are not followed. */
  reachedBy(write: Write, { name, columns, primaryKey }: Table): string[] {
    const assignable = columns.filter((it) => !primaryKey.includes(it.name));
    const assigned = write === 'update' ? assignable.map((it) => it.name.toLowerCase()) : [];
    const reached = new Map<string, Reached>();
    this.#follow(reached, name.toLowerCase(), write, assigned);
    return Array.from(reached.values(), (it) => this.#storing(it.name));
  }

  changedBy(statement: string): readonly string[] {
    return remember(this.#changed, statement, () => {
      if (SEVERAL_STATEMENTS.test(statement)) return [ANY_TABLE];
      if (WRITES_NOTHING.test(statement) || ONLY_SELECTS.test(statement)) return [];
      const [, verb, path] = TARGET.exec(statement) ?? [];
      if (!verb || !path) return [ANY_TABLE];
      const [name, write] = [namesIn(path).at(-1)!, verb.toLowerCase() as Write];
      const assigned = namesIn(ASSIGNMENTS.exec(statement)?.[1] ?? '');
      const reached = new Map<string, Reached>();
      this.#follow(reached, name, write, assigned);
      // An upsert.
      if (write === 'insert' && assigned.length > 0)
        this.#follow(reached, name, 'update', assigned);
      return [
        ...new Set(Array.from(reached.values(), (it) => (it.isOpaque ? ANY_TABLE : it.name))),
      ];
    });
  }

  #sourcesOf(statement: string): string[] {
    const names = [...statement.matchAll(SOURCE)].map(([, path]) => namesIn(path!).at(-1)!);
    return names.filter((name) => this.#byName.has(name));
  }

  /** The table that stores the rows which go by this name. */
  #storing(name: string): string {
    return this.#byName.get(name)?.some((it) => it.isView || it.hasHeirs) ? ANY_TABLE : name;
  }

  /** Adds a table, and those to which its foreign keys pass the write on. */
  #follow(reached: Map<string, Reached>, name: string, write: Write, assigned: string[]): void {
    const step = JSON.stringify([name, write, assigned]);
    if (reached.has(step)) return;
    const reachesOthers = ({ isView, hasHeirs, triggers }: Table) =>
      isView || hasHeirs || triggers.some((trigger) => trigger.write === write);
    const isOpaque = this.#byName.get(name)?.some(reachesOthers) ?? true;
    reached.set(step, { name, isOpaque });

    for (const { child, key } of this.#referrers.get(name) ?? []) {
      const isPassedOn =
        write === 'delete'
          ? key.onDelete !== 'restrict'
          : write === 'update' && key.references.some((it) => assigned.includes(it.toLowerCase()));
      if (!isPassedOn) continue;
      const next = write === 'delete' && key.onDelete === 'cascade' ? 'delete' : 'update';
      const columns = key.columns.map((column) => column.toLowerCase());
      this.#follow(reached, child.name.toLowerCase(), next, columns);
    }
  }
}
