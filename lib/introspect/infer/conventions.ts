import { groupBy } from '../../collections.js';
import type { CatalogColumn, Table } from '../../dialects/catalog.js';
import type { TableLink } from '../links.js';
import { nounOf, words } from '../names.js';
import { columnNamed, isUnique, keyOf, qualifiedName } from '../tables.js';
import { hasColumn, TableNames } from './table-names.js';
import { FOREIGN, GENERIC, isRole, PEOPLE, SELF, STAFF, SUPERIORS, USERS } from './vocabulary.js';

/** A key to which a column's name points. */
export interface Candidate {
  readonly parent: Table;
  readonly key: CatalogColumn;
}

/**
 * A plain name is the parent's own. A faint one counts only with values or an index behind it, and
 * a doubtful one only with values. A mute one says that there is a parent, but not which.
 */
export type Strength = 'plain' | 'likely' | 'faint' | 'doubtful' | 'mute';

export interface Interpretation {
  /** More than one are rivals, between which only types and data can decide. */
  readonly candidates: readonly Candidate[];
  readonly strength: Strength;
  readonly reason: string;
}

/** A column's name, as what it refers to and by which key. */
interface Name {
  readonly child: Table;
  readonly column: CatalogColumn;
  readonly stem: readonly string[];
  readonly suffix: string | undefined;
}

type Rule = (name: Name) => Interpretation | undefined;

const SUFFIXES = new Set(['id', 'uuid', 'code']);

/** What names alone propose. */
export class Conventions {
  readonly names: TableNames;
  readonly #byKeyName: Map<string, Table[]>;
  readonly #linksByName: Map<string, TableLink[]>;

  constructor(
    private readonly tables: readonly Table[],
    known: readonly TableLink[],
  ) {
    this.names = new TableNames(tables);
    const keyed = tables.filter(({ primaryKey }) => primaryKey.length === 1);
    this.#byKeyName = groupBy(keyed, ({ primaryKey }) => primaryKey[0]!.toLowerCase());
    this.#linksByName = groupBy(known, ({ columns }) => columns.join().toLowerCase());
  }

  /** The interpretation of the first rule that has one. */
  read(child: Table, column: CatalogColumn): Interpretation | undefined {
    const parts = words(column.name);
    const suffix = SUFFIXES.has(parts.at(-1) ?? '') ? parts.at(-1) : undefined;
    const name = { child, column, suffix, stem: suffix ? parts.slice(0, -1) : parts };
    const isGenericId = () =>
      hasColumn(child, `${name.stem.join('')}typeid`) &&
      this.#contentTypes(child).length > 0 &&
      this.names.anywhere(child, [...name.stem, 'type']).length === 0;
    if (name.stem.length === 0 || (suffix === 'id' && isGenericId())) return undefined;
    // A key may be shared with the one table that it names, and is otherwise the table's own.
    if (child.primaryKey.length === 1 && child.primaryKey[0] === column.name)
      return this.names.isOwn(child, name.stem) ? undefined : this.#shared(name);
    // `order_id` in `orders` is as likely its number in some other system.
    if (nounOf(name.stem) === nounOf(this.names.wordsOf(child))) return undefined;
    for (const rule of this.#rules) {
      const interpretation = rule(name);
      if (interpretation) return interpretation;
    }
    return undefined;
  }

  /** Why a column that ends in `id` points to nothing. */
  whyUnread(child: Table, column: CatalogColumn): string {
    const stem = words(column.name).slice(0, -1);
    if (nounOf(stem) === nounOf(this.names.wordsOf(child)))
      return 'it is named after its own table';
    const isForeign = stem.length > 1 && stem.some((word) => FOREIGN.has(word));
    return isForeign ? 'it is named as an id of another system' : 'no table is named like it';
  }

  /** Django calls the key of a model that extends another `page_ptr_id`. */
  #shared(name: Name): Interpretation | undefined {
    const { child, stem, suffix } = name;
    if (suffix !== 'id') return undefined;
    const isPointer = stem.length > 1 && stem.at(-1) === 'ptr';
    const parents = isPointer
      ? this.names.endingIn(child, stem.slice(0, -1), 1).filter((it) => it !== child)
      : this.names.anywhere(child, stem, child);
    return interpretationOf(name, parents, 'plain', 'it is named after');
  }

  /** Prisma's `_PostToTag` has the columns `A` and `B`. So has `_Follows`, whose relation has a name. */
  #implicitJoin: Rule = (name) => {
    const { child, column } = name;
    if (!child.name.startsWith('_') || !['A', 'B'].includes(column.name)) return undefined;
    const parts = this.names.wordsOf(child);
    const ends = parts.flatMap((word, at) => {
      if (word !== 'to') return [];
      const sides = [parts.slice(0, at), parts.slice(at + 1)].map((it) =>
        this.names.near(child, it),
      );
      return sides.every(({ length }) => length > 0) ? sides[column.name === 'A' ? 0 : 1]! : [];
    });
    if (ends.length > 0) return interpretationOf(name, ends, 'plain', 'its table is named after');
    if (child.columns.map((it) => it.name).join() !== 'A,B') return undefined;
    const models = this.tables.filter(
      (it) => !it.name.startsWith('_') && it.homeSchema === child.homeSchema,
    );
    return interpretationOf(name, models, 'mute', 'it is an end of an implicit join table');
  };

  /** Django's generic keys have a type beside the id, as in `object_type_id` and `object_id`. */
  #contentType: Rule = (name) => {
    const { child, stem, suffix } = name;
    if (suffix !== 'id' || !nounOf(stem).endsWith('type')) return undefined;
    const subject = nounOf(stem).slice(0, -'type'.length);
    const isOfKey =
      subject.endsWith('object') || (subject !== '' && hasColumn(child, `${subject}id`));
    if (!isOfKey || this.names.anywhere(child, stem).length > 0) return undefined;
    return interpretationOf(
      name,
      this.#contentTypes(child),
      'likely',
      'it is the type of a generic key, in',
    );
  };

  #contentTypes(child: Table): Table[] {
    return this.names.near(child, ['django', 'content', 'type']);
  }

  /** `parent_id`, and WordPress's `post_parent`. */
  #parent: Rule = (name) => {
    const { child, stem, suffix } = name;
    if (stem.at(-1) !== 'parent') return undefined;
    const isOwn = stem.length === 1 ? suffix === 'id' : this.names.isOwn(child, stem.slice(0, -1));
    const others = this.names.near(child, stem, child);
    return isOwn
      ? interpretationOf(name, [...others, child], 'plain', 'it names a parent in')
      : undefined;
  };

  /** A bare `parent` may as well be a flag. In WordPress's `term_taxonomy` it holds a term's id. */
  #bareParent: Rule = (name) => {
    const { child, stem, suffix } = name;
    if (suffix || stem.join() !== 'parent') return undefined;
    if (this.names.isOwn(child, ['term', 'taxonomy']))
      return interpretationOf(
        name,
        this.names.near(child, ['term']),
        'plain',
        'it names a parent in',
      );
    const parents = [...this.names.near(child, stem, child), child];
    return interpretationOf(name, parents, 'doubtful', 'it names a parent in');
  };

  /** `person_id`, `personId` and `PERSONID`. */
  #named: Rule = (name) => {
    const { child, stem, suffix } = name;
    const joined = stem.length === 1 ? /^(.{3,})id$/.exec(stem[0]!)?.[1] : undefined;
    const subject = suffix ? stem : joined && [joined];
    if (!subject) return undefined;
    const find = GENERIC.has(nounOf(subject)) ? 'near' : 'anywhere';
    return interpretationOf(
      name,
      this.names[find](child, subject, child),
      'plain',
      'it is named after',
    );
  };

  /** `emp_no`, where that is the primary key of one other table. */
  #namedAsKey: Rule = (name) => {
    const { child, column, stem, suffix } = name;
    const isTelling = suffix
      ? !GENERIC.has(nounOf(stem)) && !FOREIGN.has(stem[0]!)
      : stem.length > 1;
    const parents = this.#byKeyName.get(column.name.toLowerCase()) ?? [];
    if (!isTelling || parents.length !== 1 || parents[0] === child) return undefined;
    return interpretationOf(
      { ...name, suffix: undefined },
      parents,
      'likely',
      'it has the name of the key of',
    );
  };

  /** Where every foreign key of this name leads to one table. */
  #namedAsLink: Rule = (name) => {
    const links = this.#linksByName.get(name.column.name.toLowerCase()) ?? [];
    const [target, ...others] = links.flatMap(({ targets }) => targets);
    if (!target || others.some(({ parent }) => parent !== target.parent)) return undefined;
    if (GENERIC.has(nounOf(name.stem)) || links.some(({ child }) => child === target.parent))
      return undefined;
    const { parent, references } = target;
    return {
      candidates: [{ parent, key: columnNamed(parent, references[0]!) }],
      strength: 'likely',
      reason: 'other keys of this name refer to',
    };
  };

  /** `billing_address_id`. Only its values can tell that `amazon_order_id` is not another system's. */
  #withRole: Rule = (name) => {
    const { child, stem, suffix } = name;
    if (suffix !== 'id' || stem.some((word) => FOREIGN.has(word))) return undefined;
    for (let start = 1; start < stem.length; start++) {
      const rest = stem.slice(start);
      if (GENERIC.has(nounOf(rest)) && !this.names.isOwn(child, rest)) continue;
      const parents = this.names.anywhere(child, rest);
      if (parents.length === 0) continue;
      const qualifier = stem.slice(0, start);
      const isClear = isRole(qualifier, nounOf(rest)) || this.#isColumnPrefix(child, qualifier);
      const strength = isClear ? 'likely' : 'doubtful';
      return interpretationOf(name, parents, strength, 'its name ends in that of');
    }
    return undefined;
  };

  /** WordPress puts a table's name before its columns' names: `comment_ID`, `comment_post_ID`. */
  #isColumnPrefix(table: Table, prefix: readonly string[]): boolean {
    const key = words(soleKeyOf(table)?.name ?? '');
    return key.join() === [...prefix, 'id'].join() && this.names.isOwn(table, prefix);
  }

  /** `team_a_id` and `user2_id`. */
  #numbered: Rule = (name) => {
    const text = name.stem.join(' ');
    const stem = text.replace(/ [ab]$| ?[12]$| (one|two)$/, '');
    if (name.suffix !== 'id' || stem === text) return undefined;
    return interpretationOf(
      name,
      this.names.anywhere(name.child, stem.split(' ')),
      'likely',
      'it is named after',
    );
  };

  /** `variable_id`, where there are only `theme_variables`. */
  #shortened: Rule = (name) => {
    const { child, stem, suffix } = name;
    if (suffix !== 'id' || GENERIC.has(nounOf(stem)) || FOREIGN.has(stem[0]!)) return undefined;
    const [parent, another] = this.names.endingIn(child, stem).filter((it) => it !== child);
    if (!parent || another) return undefined;
    return interpretationOf(name, [parent], 'faint', 'it is named after the end of');
  };

  /** `reply_to_id`, `copy_of_id`, and an employee's `manager_id`. */
  #self: Rule = (name) => {
    const { child, stem, suffix } = name;
    const isPeer =
      SUPERIORS.has(stem.join(' ')) && STAFF.has(nounOf(this.names.wordsOf(child).slice(-1)));
    const isSelf = isPeer || SELF.has(stem.join(' ')) || stem.at(-1) === 'of';
    if (!isSelf || (suffix !== 'id' && stem.at(-1) !== 'to')) return undefined;
    return interpretationOf(name, [child], 'likely', 'it names another row of');
  };

  /** `author_id` and `created_by`. */
  #person: Rule = (name) => {
    const { child, stem, suffix } = name;
    const isAgent =
      stem.length > 1 && stem.at(-1) === 'by' && /(ed|en|made|sent|paid|sold)$/.test(stem.at(-2)!);
    const [isWhole, last] = [PEOPLE.has(stem.join(' ')), stem.at(-1)!];
    const isPerson = suffix === 'id' && (isWhole || PEOPLE.has(last));
    if ((!isAgent && !isPerson) || stem.some((word) => FOREIGN.has(word))) return undefined;
    const users = USERS.map((noun) => this.names.anywhere(child, [noun])).find(
      (it) => it.length > 0,
    );
    const isClear = isAgent || isWhole || isRole(stem.slice(0, -1), last);
    return interpretationOf(
      name,
      users ?? [],
      isClear ? 'likely' : 'doubtful',
      'it names a role of',
    );
  };

  readonly #rules = [
    this.#implicitJoin,
    this.#contentType,
    this.#parent,
    this.#bareParent,
    this.#named,
    this.#namedAsKey,
    this.#namedAsLink,
    this.#withRole,
    this.#numbered,
    this.#self,
    this.#person,
    this.#shortened,
  ];
}

function interpretationOf(
  name: Name,
  parents: readonly Table[],
  strength: Strength,
  reason: string,
) {
  const candidates = parents.flatMap((parent) => {
    // An `id` that is no key cannot be linked to, but keeps the name from passing to another table.
    const key =
      (keyOf(parent) && keyNamedBy(name, parent)) ??
      parent.columns.find((it) => name.suffix === 'id' && it.name.toLowerCase() === 'id');
    return key ? { parent, key } : [];
  });
  return candidates.length > 0 ? { candidates, strength, reason } : undefined;
}

/** `country_code` refers to a unique `code`, and any other name to the table's own key. */
function keyNamedBy({ column, suffix }: Name, parent: Table): CatalogColumn | undefined {
  if (suffix === undefined || suffix === 'id') return soleKeyOf(parent);
  const names = [suffix, column.name.toLowerCase()];
  const named = parent.columns.find(
    ({ name }) => names.includes(name.toLowerCase()) && isUnique(parent, [name]),
  );
  const key = soleKeyOf(parent);
  return named ?? (suffix === 'uuid' && key?.kind === 'uuid' ? key : undefined);
}

export function soleKeyOf(table: Table): CatalogColumn | undefined {
  const [name, another] = keyOf(table) ?? [];
  return name !== undefined && another === undefined ? columnNamed(table, name) : undefined;
}

/** Whether the name is one such as `item_id`, which polymorphic keys often have. */
export function isGeneric({ name }: CatalogColumn): boolean {
  return GENERIC.has(nounOf(words(name).slice(0, -1)));
}

export function namesOf(candidates: readonly Pick<Candidate, 'parent'>[]): string {
  return candidates.map(({ parent }) => qualifiedName(parent)).join(' or ');
}
