import type { Model } from 'objection';
import { groupBy, remember } from '../collections.js';
import { declaredTableOf } from '../orm/models.js';
import { endsOf } from './ends.js';
import type { ServedJoin } from './join-recognition.js';
import { constraintOn, type TableMapper } from './tables.js';
import type {
  Association,
  Column,
  Draft,
  End,
  EndPlace,
  JoinAssociation,
  MappedTable,
  ResourceType,
} from './types.js';
import { rootOf } from './variants.js';

/** Gives relationships that store their links in one place the same association. */
export class AssociationRegistry {
  readonly all = new Map<string, Draft<Association>>();
  /** Every relation across a join table that is served, whether or not its other model is. */
  readonly joins: ServedJoin[] = [];
  readonly #typesByTable: Map<string, ResourceType[]>;
  readonly #joinTables = new Map<string, Draft<MappedTable>>();

  constructor(
    types: readonly ResourceType[],
    private readonly tables: TableMapper,
  ) {
    this.#typesByTable = groupBy(types, ({ model }) => declaredTableOf(model));
  }

  /** The types that serve the model's table. */
  typesOn(model: typeof Model): readonly ResourceType[] {
    return this.#typesByTable.get(declaredTableOf(model)) ?? [];
  }

  typeOf(model: typeof Model): ResourceType | undefined {
    const candidates = this.typesOn(model);
    const roots = candidates.filter(({ base }) => !base);
    return (
      candidates.find((type) => type.model === model) ??
      [...roots, ...candidates].find((type) => type.model.prototype instanceof model) ??
      (roots.length === 1 ? roots[0] : undefined)
    );
  }

  /** With `isNamed`, the model is the application's, and takes part in writes from both sides. */
  joinTable(
    model: typeof Model,
    where: string,
    { joins, isNamed }: { joins: (typeof Model)[]; isNamed: boolean },
  ): MappedTable | undefined {
    const mapped = this.tables.map(model, where, joins);
    if (!mapped) return undefined;
    const table = remember(this.#joinTables, mapped.quoted.text, () => mapped);
    if (isNamed && table !== mapped) {
      Object.assign(table, { model: mapped.model, traits: mapped.traits });
      table.columns.forEach((column, at) => Object.assign(column, mapped.columns[at]));
    }
    return table;
  }

  /** `parent.linkColumns` are the child's. */
  ofKey(type: ResourceType, parent: EndPlace) {
    const child = { type, columns: type.key, linkColumns: type.key, discriminator: undefined };
    return this.#association('foreignKey', rootOf(type), { child, parent });
  }

  /** Returns it with its end at `near`. */
  ofJoin(table: MappedTable, near: EndPlace, far: EndPlace) {
    const isLeft = signature(near) < signature(far);
    const [left, right] = isLeft ? [near, far] : [far, near];
    const association = this.#association('joinTable', table, { left, right });
    const [through] = this.typesOn(table.model);
    association.through = through && rootOf(through);
    this.noteJoin(table, endsOf(association), association);
    return [association, isLeft ? association.left : association.right] as const;
  }

  noteJoin(table: MappedTable, ends: EndPlace[], association?: JoinAssociation): void {
    for (const type of this.typesOn(table.model)) this.joins.push({ type, ends, association });
  }

  /** The rest of its members are set when it is settled. */
  #association<Kind extends Association['kind']>(
    kind: Kind,
    table: MappedTable,
    places: Record<string, EndPlace>,
  ) {
    const key = [kind, table.quoted.text, ...Object.values(places).map(signature)].join('\n');
    return remember(this.all, key, () => {
      const ends = Object.entries(places).map(([name, place]) => [
        name,
        newEnd(table, { ...place, type: rootOf(place.type) }),
      ]);
      const association = { kind, table, ...Object.fromEntries(ends) } as Draft<Association>;
      for (const end of endsOf(association)) {
        (end.type as Draft<ResourceType>).ends = [...end.type.ends, { association, end }];
        for (const column of end.discriminator ? end.linkColumns : [])
          (column as Draft<Column>).isMixedKey = true;
      }
      return association;
    }) as Draft<Extract<Association, { kind: Kind }>>;
  }
}

function signature({ type, columns, linkColumns, discriminator }: EndPlace): string {
  const names = (list: readonly Column[]) => list.map(({ name }) => name);
  return JSON.stringify([
    rootOf(type).name,
    names(columns),
    names(linkColumns),
    discriminator?.value,
  ]);
}

export function newEnd(table: MappedTable, place: EndPlace): End {
  const constraint = constraintOn(table, place.linkColumns, place.type);
  const undecided = { single: false, pinned: false, position: undefined, onDelete: undefined };
  const deleteActions = { hard: 'leave', soft: 'leave' } as const;
  return { constraint, ...place, ...undecided, deleteActions, relationships: [] };
}
