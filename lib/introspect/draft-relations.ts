import { groupBy } from '../collections.js';
import type { Table } from '../dialects/catalog.js';
import type { PolymorphicBlueprint, Reference, RelationBlueprint } from './blueprint.js';
import type { Classification } from './classify-tables.js';
import type { Fills } from './infer/fills.js';
import { dataOf, type Join } from './joins.js';
import { columnsOf, type TableLink, type Target } from './links.js';
import { camelCase, columnName, Namespace, plural, singular, words } from './names.js';
import { isUnique, qualifiedName } from './tables.js';

export interface Known {
  readonly names: ReadonlyMap<Table, { type: string; className: string }>;
  /** What the catalog alone gives. */
  readonly declared: Classification;
  readonly fills: ReadonlyMap<Table, Fills>;
  /** A column's name as Knex gives and takes it. */
  readonly identifierOf: (column: string) => string;
  readonly shortName: (table: Table) => string;
}

/** A relationship, with the name that it would like. */
export interface Proposal {
  readonly name: string;
  readonly fallback: string;
  readonly shape: Omit<RelationBlueprint, 'name'> | Omit<PolymorphicBlueprint, 'name'>;
  readonly links: readonly TableLink[];
  /** Whether the catalog alone would not give it. */
  readonly isAdded: boolean;
  /** The columns of its owner that hold it. */
  readonly ownColumns?: readonly string[];
  /** Whether its links keep their owner from being deleted. */
  readonly restricts?: boolean;
}

/** A link, as one of its parents sees it. */
interface Branch {
  readonly link: TableLink;
  readonly target: Target;
}

/** A way across a join table. */
interface Route extends Branch {
  readonly join: Join;
  readonly far: TableLink;
}

const branchesOf = (link: TableLink): Branch[] => link.targets.map((target) => ({ link, target }));

export class RelationDrafter {
  readonly #outgoing: Map<Table, TableLink[]>;
  readonly #incoming: Map<Table, Branch[]>;
  readonly #routes: Map<Table, Route[]>;
  readonly #declared: Set<TableLink | Join>;

  constructor(
    { links, joins }: Classification,
    private readonly known: Known,
  ) {
    const routes = joins.flatMap((join) =>
      join.links.flatMap((near, at) =>
        branchesOf(near).map((branch) => ({ ...branch, join, far: join.links[1 - at]! })),
      ),
    );
    this.#outgoing = groupBy(links, ({ child }) => child);
    this.#incoming = groupBy(links.flatMap(branchesOf), ({ target }) => target.parent);
    this.#routes = groupBy(routes, ({ target }) => target.parent);
    this.#declared = new Set([...known.declared.links, ...known.declared.joins]);
  }

  of(table: Table): Proposal[] {
    return [
      ...(this.#outgoing.get(table) ?? []).map((link) => this.#toOne(link)),
      ...this.#inverses(this.#incoming.get(table) ?? []),
      ...this.#manyToMany(this.#routes.get(table) ?? []),
    ];
  }

  #toOne(link: TableLink): Proposal {
    const name = this.#roleOf(link);
    const [target] = link.targets;
    return {
      name,
      fallback: camelCase('related', name),
      links: [link],
      isAdded: !this.#declared.has(link),
      ownColumns: columnsOf(link),
      shape: this.#polymorphic(link) ?? {
        kind: 'BelongsToOneRelation',
        className: this.#namesOf(target.parent).className,
        join: { from: this.#childEnd(link), to: this.#parentEnd(target) },
      },
    };
  }

  #inverses(incoming: readonly Branch[]): Proposal[] {
    return incoming.map(({ link, target }) => {
      const { type, className } = this.#namesOf(link.child);
      const isSingle = isUnique(link.child, columnsOf(link));
      const plain = isSingle ? singular(type) : type;
      const byRole = camelCase(plain, 'by', this.#roleOf(link));
      const hasRival = incoming.some(
        (other) => other.link.child === link.child && this.#yields(link, other.link),
      );
      return {
        name: hasRival ? byRole : plain,
        fallback: byRole,
        links: [link],
        isAdded: !this.#declared.has(link),
        shape: {
          kind: isSingle ? 'HasOneRelation' : 'HasManyRelation',
          className,
          ...this.#filterOf({ link, target }),
          join: { from: this.#parentEnd(target), to: this.#childEnd(link) },
        },
      };
    });
  }

  #manyToMany(routes: readonly Route[]): Proposal[] {
    const plainNames = routes.map(({ target, far }) => {
      const { parent } = far.targets[0];
      const goesByRole = parent === target.parent || far.typeColumn !== undefined;
      return goesByRole ? plural(this.#roleOf(far)) : this.#namesOf(parent).type;
    });
    return routes.map((route, at) => {
      const { join, link } = route;
      const plain = plainNames[at]!;
      const viaJoin = camelCase(plain, 'via', plural(this.known.shortName(join.table)));
      const hasRival = routes.some(
        (other, index) => plainNames[index] === plain && this.#yields(join, other.join),
      );
      // A guess must not delete anything, not even the rows of a join table.
      const isGuess = join.links.some(({ origin }) => origin === 'inferred');
      return {
        name: hasRival ? viaJoin : plain,
        fallback: viaJoin,
        links: join.links,
        isAdded: !this.#declared.has(join),
        restricts: (isGuess || dataOf(join).length > 0) && !link.cascades,
        shape: this.#across(route),
      };
    });
  }

  #across({ join, link, target, far }: Route): Proposal['shape'] {
    const { identifierOf, fills } = this.known;
    const names = new Namespace();
    const extra = join.attributes.map(
      ({ name }) => [names.claim(columnName(name)), identifierOf(name)] as const,
    );
    const polymorphic = this.#polymorphic(far);
    if (polymorphic) {
      const through = {
        table: qualifiedName(join.table),
        from: oneOrMany(link.columns.map(identifierOf)),
        ...(extra.length > 0 && { extra: extra.map(([, identifier]) => identifier) }),
      };
      return { ...polymorphic, through };
    }
    const through = {
      ...(fills.has(join.table) && { className: this.#namesOf(join.table).className }),
      from: this.#childEnd(link),
      to: this.#childEnd(far),
      ...(extra.length > 0 && { extra: Object.fromEntries(extra) }),
      ...this.#filterOf({ link, target }),
    };
    return {
      kind: 'ManyToManyRelation',
      className: this.#namesOf(far.targets[0].parent).className,
      join: { from: this.#parentEnd(target), through, to: this.#parentEnd(far.targets[0]) },
    };
  }

  /** Two that want one name both do without it, but what is declared keeps it from an addition. */
  #yields<T extends TableLink | Join>(one: T, other: T): boolean {
    return one !== other && (!this.#declared.has(one) || this.#declared.has(other));
  }

  #polymorphic({ typeColumn, columns, targets }: TableLink) {
    if (typeColumn === undefined) return undefined;
    const types = targets.map(
      ({ value, parent }) => [value!, this.#namesOf(parent).className] as const,
    );
    return {
      typeColumn: this.known.identifierOf(typeColumn),
      idColumn: this.known.identifierOf(columns[0]!),
      types: Object.fromEntries(types),
    };
  }

  #filterOf({ link: { typeColumn }, target }: Branch) {
    return (
      typeColumn !== undefined && {
        filter: { [this.known.identifierOf(typeColumn)]: target.value! },
      }
    );
  }

  /** What the parent is to the child: the column less its id suffix, or else the parent's type. */
  #roleOf({ columns, targets: [{ parent, references }] }: TableLink): string {
    const parentName = singular(this.#namesOf(parent).type);
    const isComposite = columns.length > 1;
    // In (tenant_id, author_id) -> (tenant_id, id), only the second column tells anything.
    const telling = columns.filter((column, at) => !isComposite || column !== references[at]);
    if (telling.length !== 1) return parentName;

    const parts = words(telling[0]!);
    if (parts.at(-1) === 'id') return camelCase(...parts.slice(0, -1)) || parentName;
    const runsTogether = parts.join('') === `${parentName.toLowerCase()}id`;
    return isComposite || runsTogether ? parentName : camelCase(...parts) || parentName;
  }

  #namesOf(table: Table) {
    return this.known.names.get(table)!;
  }

  #childEnd({ child, columns }: TableLink): Reference {
    return this.#reference(child, columns);
  }

  #parentEnd({ parent, references }: Target): Reference {
    return this.#reference(parent, references);
  }

  #reference(table: Table, columns: readonly string[]): Reference {
    const name = qualifiedName(table);
    return oneOrMany(columns.map((column) => `${name}.${this.known.identifierOf(column)}`));
  }
}

export const oneOrMany = (names: readonly string[]) =>
  names.length === 1 ? names[0]! : [...names];
