import { remember } from '../../../collections.js';
import type { Sql } from '../../../sql/fragments.js';
import type { ColumnType, Storage, Value } from '../../../values/types.js';
import type { Run, StorageProbe } from '../../catalog.js';
import { booleanIn, type Form, PLAIN_FORMS, scaleAt, type Stored, WIDTHS } from './form.js';
import { instantOf } from './numbers.js';
import { spell } from './spell.js';
import { Uniformity, type Watched } from './uniformity.js';

export interface Facts extends Watched {
  readonly name: string;
  /** Whether its declared type would turn a number into text. */
  readonly takesOnlyText: boolean;
  /** The SQL of its default, if that is safe to evaluate. */
  readonly usualValue: string | undefined;
  readonly isIndexed: boolean;
}

/** What a column learns from the rest of its database. */
export interface Surroundings {
  recognize(values: readonly Stored[]): Form | undefined;
  guess(): Form | undefined;
  /** What its default gave at start-up. */
  byDefault(): Stored | undefined;
  lookAgain(run: Run): Promise<void>;
}

const NOW = /^(current_timestamp|datetime\('now'\))$/i;

/** How one column keeps its times or booleans. It is worked out when it is first asked for. */
export class ColumnStorage implements Storage, StorageProbe {
  readonly #around: Surroundings;
  #values: readonly Stored[] = [];
  #own: { readonly form: Form | undefined } | undefined;
  #guess: Form | undefined;
  /** By table, since a model may choose among several of one shape. */
  readonly #uniformities = new Map<string, Uniformity>();

  constructor(
    readonly facts: Facts,
    around: Surroundings,
  ) {
    this.#around = around;
  }

  /** Takes the values that a look at its table has found. */
  see(values: readonly Stored[]): void {
    this.#values = values;
    this.#own = this.#guess = undefined;
  }

  get isBlank(): boolean {
    return this.#values.length === 0;
  }

  /** The form that its own values show. */
  get ownForm(): Form | undefined {
    return (this.#own ??= { form: this.#around.recognize(this.#values) }).form;
  }

  get form(): Form {
    return this.ownForm ?? (this.#guess ??= this.#around.guess() ?? PLAIN_FORMS[this.facts.kind]!);
  }

  get isIndexed(): boolean {
    return this.facts.isIndexed;
  }

  get scales(): Storage['scales'] {
    const { form } = this;
    if (form.as === 'boolean') return undefined;
    if (form.as !== 'text') return { most: form.scale, usual: form.scale };
    return { most: scaleAt(WIDTHS.microsecond), usual: scaleAt(form.usualWidth) };
  }

  get words(): Storage['words'] {
    const [no, yes] = this.form.as === 'boolean' ? this.form.pair : [];
    return typeof no === 'string' && typeof yes === 'string' ? [no, yes] : undefined;
  }

  get restatedDefault(): Storage['restatedDefault'] {
    const { form, facts } = this;
    if (form.as === 'boolean') {
      const stored = this.#around.byDefault();
      return stored === undefined || form.pair.includes(stored) ? undefined : booleanIn(stored);
    }
    if (facts.kind !== 'datetime' || !NOW.test(facts.usualValue ?? '')) return undefined;
    const isAlike = spell(form, '2001-02-03T04:05:06Z')?.stored === '2001-02-03 04:05:06';
    return isAlike ? undefined : new Date();
  }

  meaningOf(stored: Stored): Value | undefined {
    const { kind } = this.facts;
    if (kind === 'boolean') return booleanIn(stored);
    if (kind === 'time' || typeof stored === 'string') return undefined;
    return instantOf(stored, this.form)?.slice(0, kind === 'date' ? WIDTHS.day : undefined);
  }

  /** Is told of a value that is about to be written. One outside its form has it checked anew. */
  expect(value: Value): void {
    if (this.#uniformities.size === 0 || value === null) return;
    if (!spell(this.form, value)?.isExact) this.#uniformities.clear();
  }

  async confirm(run: Run): Promise<void> {
    if (this.isBlank) await this.#around.lookAgain(run);
  }

  async isUniform(run: Run, table: Sql): Promise<boolean> {
    const { form } = this;
    if (this.#uniformities.get(table.text)?.form !== form) this.#uniformities.delete(table.text);
    const uniformity = remember(
      this.#uniformities,
      table.text,
      () => new Uniformity(this.facts, table, form),
    );
    if (await uniformity.holds(run)) return true;
    if (!uniformity.hasStray || !this.isBlank) return false;
    await this.#around.lookAgain(run);
    return !this.isBlank && this.isUniform(run, table);
  }
}

/** Undefined for a kind that has no forms. */
export function formOf({ kind, storage }: ColumnType): Form | undefined {
  return storage instanceof ColumnStorage ? storage.form : PLAIN_FORMS[kind];
}
