import type { Knex } from 'knex';
import { groupBy } from '../../collections.js';
import type { CatalogColumn, Table } from '../../dialects/catalog.js';
import { classifyTables, type Evidence, servedLinks } from '../classify-tables.js';
import { type Found, type TableLink, type Rejection, sortOut } from '../links.js';
import { words } from '../names.js';
import { canBeKey } from '../obstacles.js';
import { orUnsampled, type Sampler, Unsampled } from '../samples.js';
import { Conventions, isGeneric, type Interpretation } from './conventions.js';
import { decideByElimination } from './elimination.js';
import { mayHoldIds } from './evidence.js';
import { fillsOf, uuidKeys } from './fills.js';
import { decideLink, misfitOf } from './plain-links.js';
import { decidePolymorphic, storedTypes, typeColumnBeside } from './polymorphic.js';

/** What a start without inference may spend on saying what it would find. */
const GLANCE = { columns: 200, milliseconds: 2000 };

/** A column that may refer to something. */
interface Question {
  readonly child: Table;
  readonly column: CatalogColumn;
  readonly interpretation: Interpretation | undefined;
  readonly typeColumn: CatalogColumn | undefined;
}

/** Finds the keys that a database does not declare. Names propose; types and data decide. */
export class Inference {
  readonly #tables: Table[];
  readonly #served: ReadonlySet<Table>;
  #conventions: Conventions | undefined;

  constructor(
    private readonly told: Evidence,
    private readonly ruledOut: readonly Rejection[],
    private readonly knex: Knex,
    private readonly sampler: Sampler,
  ) {
    this.#tables = [...told.identities.keys()].filter(({ isView }) => !isView);
    this.#served = new Set(this.#tables);
  }

  async run(): Promise<{ evidence: Evidence; rejections: Found['rejections'] }> {
    const found = await this.#decideAll(this.#questions(), this.sampler);
    const links = [...this.told.links, ...found.links];
    const sharesKey = new Set(
      links
        .filter(({ child, columns }) => columns.includes(child.primaryKey[0]!))
        .map(({ child }) => child),
    );
    const uuids = await uuidKeys(
      this.#tables.filter((it) => !sharesKey.has(it)),
      this.sampler,
    );
    const evidence = { ...this.told, links, fills: fillsOf(this.#tables, uuids) };
    return { evidence, rejections: found.rejections };
  }

  /** How many keys it would add. Where the data would take long to ask, that is an upper bound. */
  async count(): Promise<{ count: number; isExact: boolean }> {
    const open = this.#questions().filter(
      ({ column, interpretation, typeColumn }) =>
        typeColumn ?? interpretation?.candidates.some((it) => !misfitOf(column, it)),
    );
    const bound = { count: open.length, isExact: false };
    if (open.length === 0 || open.length > GLANCE.columns) return bound;
    const { links, rejections } = await this.#decideAll(
      open,
      this.sampler.within(GLANCE.milliseconds),
    );
    if (rejections.some(({ isFault }) => isFault)) return bound;
    const all = [...this.told.links, ...links];
    const served = servedLinks(
      classifyTables({ ...this.told, links: all, fills: fillsOf(this.#tables) }),
    );
    return { count: links.filter((link) => served.has(link)).length, isExact: true };
  }

  /** Of unserved tables too: with `authors` left out, an `author_id` is still no user's. */
  get #named(): Conventions {
    const { catalog, links } = this.told;
    return (this.#conventions ??= new Conventions(
      catalog.filter(({ isView }) => !isView),
      links,
    ));
  }

  #questions(): Question[] {
    const spokenFor = groupBy([...this.told.links, ...this.ruledOut], ({ child }) => child);
    return this.#tables.flatMap((child) => {
      const taken = [...child.foreignKeys, ...(spokenFor.get(child) ?? [])].flatMap(
        (it) => it.columns,
      );
      const free = child.columns.filter(({ name }) => !taken.includes(name));
      return free.filter(mayHoldIds).flatMap((column) => {
        const interpretation = this.#named.read(child, column);
        // WordPress's comments have a `comment_type` beside their key, `comment_ID`.
        const isOwnKey = !interpretation && child.primaryKey.join() === column.name;
        const typeColumn = isOwnKey ? undefined : typeColumnBeside(column, free);
        const isAsked = interpretation ?? typeColumn ?? looksLikeKey(child, column);
        const isUsable =
          isAsked && [column, typeColumn ?? column].every((it) => canBeKey(it, this.knex));
        return isUsable ? { child, column, interpretation, typeColumn } : [];
      });
    });
  }

  async #decideAll(questions: readonly Question[], sampler: Sampler): Promise<Found> {
    const verdicts: (TableLink | Rejection)[] = [];
    for (const question of questions) {
      const verdict = await orUnsampled(this.#decide(question, sampler));
      const place = { child: question.child, columns: [question.column.name] };
      verdicts.push(
        verdict instanceof Unsampled
          ? { ...place, reason: verdict.message, isFault: true }
          : verdict,
      );
    }
    return sortOut(verdicts);
  }

  async #decide(question: Question, sampler: Sampler): Promise<TableLink | Rejection> {
    const { child, column, interpretation, typeColumn } = question;
    if (typeColumn) {
      // `payment_type` may merely describe the payment that `payment_id` names.
      const columns = [typeColumn.name, column.name];
      const areIndexed = child.indexes.some((it) =>
        columns.every((name) => it.columns.includes(name)),
      );
      const namesakes =
        interpretation?.strength === 'plain' && !areIndexed ? interpretation.candidates : [];
      const pair = { child, column, typeColumn, namesakes };
      const stored = await storedTypes(pair, sampler);
      const verdict = await decidePolymorphic(
        pair,
        stored,
        this.#named.names,
        this.#served,
        sampler,
      );
      if (verdict) return verdict;
      if (namesakes.length === 0 || (stored.length === 0 && isGeneric(column))) {
        const but =
          stored.length > 0 ? 'no stored type names a table' : 'no row says to which types';
        return { child, columns, reason: `it looks polymorphic, but ${but}` };
      }
    }
    const decide = interpretation?.strength === 'mute' ? decideByElimination : decideLink;
    if (interpretation) return decide(child, column, interpretation, this.#served, sampler);
    return { child, columns: [column.name], reason: this.#named.whyUnread(child, column) };
  }
}

function looksLikeKey({ primaryKey }: Table, { name }: CatalogColumn): boolean {
  const parts = words(name);
  return parts.length > 1 && parts.at(-1) === 'id' && primaryKey.join() !== name;
}
