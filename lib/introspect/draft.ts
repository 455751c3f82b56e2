import { unique } from '../collections.js';
import type { Table } from '../dialects/catalog.js';
import type { Blueprint, PropertyBlueprint } from './blueprint.js';
import type { Classification, Part } from './classify-tables.js';
import { type Known, oneOrMany, type Proposal, RelationDrafter } from './draft-relations.js';
import { type Fills, NO_FILLS } from './infer/fills.js';
import { columnsOf, type TableLink } from './links.js';
import { camelCase, capitalize, columnName, Namespace, plural, singular } from './names.js';
import { isUnique, qualifiedName } from './tables.js';

/** JSON:API takes the first two, and every model has the rest. */
const RESERVED_MEMBERS = ['id', 'type', 'toJSON', ...Object.getOwnPropertyNames(Object.prototype)];

/** Names that a model's source file needs for other things. */
const RESERVED_CLASSES = ['Model', 'RelationMappings', 'Buffer', 'Date', 'Object'];

export interface Drafts {
  readonly blueprints: ReadonlyMap<Table, Blueprint>;
  /** The relationships that come of each link, as `type.name`. */
  readonly relationships: readonly { link: TableLink; name: string }[];
}

/**
 * Gives every table, column and relationship its name. What the catalog alone gives is named first,
 * so that no addition takes or changes a name.
 */
export function draftBlueprints(
  classification: Classification,
  given: Omit<Known, 'names'>,
): Drafts {
  const modelled = [...classification.parts]
    .filter(([table, { key, join }]) => key ?? (join && given.fills.has(table)))
    .map(([table]) => table);
  const isAdded = (table: Table) => Number(!given.declared.parts.get(table)?.key);
  const isHelper = (table: Table) => Number(!classification.parts.get(table)?.key);
  const rank = (table: Table) => isAdded(table) + 2 * isHelper(table);
  const known = { ...given, names: nameTables(modelled, rank, given.shortName) };

  const drafter = new RelationDrafter(classification, known);
  const blueprints = new Map<Table, Blueprint>();
  const relationships: Drafts['relationships'][number][] = [];
  for (const table of modelled.toSorted((a, b) => rank(a) - rank(b))) {
    const part = classification.parts.get(table)!;
    const { properties, relations } = nameMembers(table, part, drafter.of(table), known);
    const blueprint = draft(table, part, properties, relations, known);
    blueprints.set(table, blueprint);
    for (const { links, name } of relations)
      relationships.push(...links.map((link) => ({ link, name: `${blueprint.type}.${name}` })));
  }
  return { blueprints, relationships };
}

function nameTables(
  tables: readonly Table[],
  rank: (table: Table) => number,
  shortName: Known['shortName'],
): Known['names'] {
  const typeNames = new Namespace();
  const classNames = new Namespace(RESERVED_CLASSES);
  // Of `person`, `people` and `old.people`, the second has the best claim to `people`.
  const distance = ({ schema, name }: Table, usual: string) =>
    (schema ? 2 : 0) + (name === usual ? 0 : 1);
  return new Map(
    tables
      .map((table) => ({ table, usual: plural(shortName(table)) || 'tables' }))
      .sort(
        (a, b) =>
          rank(a.table) - rank(b.table) || distance(a.table, a.usual) - distance(b.table, b.usual),
      )
      .map(({ table, usual }) => {
        const full = camelCase(table.schema ?? '', plural(table.name) || usual);
        const type = typeNames.claim(usual, full);
        const name = capitalize(singular(type)).replace(/^\p{N}/u, 'Table$&');
        return [table, { type, className: classNames.claim(name, `${name}Record`) }];
      }),
  );
}

/** Where two fields want one name, the order below decides: attributes choose first. */
function nameMembers(
  table: Table,
  { key = [] }: Part,
  proposals: readonly Proposal[],
  known: Known,
) {
  const { type } = known.names.get(table)!;
  const members = new Namespace(RESERVED_MEMBERS);
  const claim = (name: string, fallback = name) =>
    RESERVED_MEMBERS.includes(name)
      ? members.claim(camelCase(singular(type), name))
      : members.claim(name, fallback);

  const keysIn = (some: readonly Proposal[]) => some.flatMap(({ ownColumns = [] }) => ownColumns);
  const linking = new Set([...key, ...keysIn(proposals)]);
  const properties = new Map<string, string>();
  for (const { name } of table.columns.filter(({ name }) => !linking.has(name))) {
    properties.set(name, claim(columnName(name)));
  }

  function nameRelations(some: readonly Proposal[], columns: Iterable<string>): Proposal[] {
    const named = some.map((it) => ({ ...it, name: claim(it.name, it.fallback) }));
    for (const column of columns) {
      if (properties.has(column)) continue;
      const name = columnName(column);
      const isId = name === 'id' && key.length === 1 && key[0] === column;
      properties.set(column, isId ? name : claim(name, `${name}Id`));
    }
    return named;
  }

  const added = proposals.filter(({ isAdded }) => isAdded);
  const declared = proposals.filter(({ isAdded }) => !isAdded);
  const settled = [...key, ...keysIn(declared)].filter((it) => !keysIn(added).includes(it));
  return {
    properties,
    relations: [...nameRelations(declared, settled), ...nameRelations(added, linking)],
  };
}

function draft(
  table: Table,
  { key, join }: Part,
  properties: ReadonlyMap<string, string>,
  relations: readonly Proposal[],
  known: Known,
): Blueprint {
  const { type, className } = known.names.get(table)!;
  const restricted = relations
    .filter(({ restricts }) => restricts)
    .map(({ name }) => [name, { onDelete: 'restrict' }] as const);
  // Nothing would keep a write by such a key from reaching several rows.
  const isLoose = key && !table.isView && !isUnique(table, key);
  const idColumns = key ?? unique(join!.links.flatMap(columnsOf));
  return {
    className,
    type: key && type,
    tableName: qualifiedName(table),
    idColumn: oneOrMany(idColumns.map(known.identifierOf)),
    properties: table.columns.map((column): PropertyBlueprint => ({
      name: properties.get(column.name)!,
      identifier: known.identifierOf(column.name),
      column,
    })),
    relations: relations.flatMap(({ name, shape }) => ('kind' in shape ? { name, ...shape } : [])),
    polymorphic: relations.flatMap(({ name, shape }) =>
      'kind' in shape ? [] : { name, ...shape },
    ),
    fills: byProperty(known.fills.get(table) ?? NO_FILLS, properties),
    options: {
      ...(type !== plural(table.name) && { type }),
      ...(isLoose && { allow: [] }),
      ...(restricted.length > 0 && { relationships: Object.fromEntries(restricted) }),
    },
  };
}

function byProperty({ onInsert, onUpdate }: Fills, properties: ReadonlyMap<string, string>): Fills {
  const entries = Object.entries(onInsert).map(
    ([column, it]) => [properties.get(column)!, it] as const,
  );
  return {
    onInsert: Object.fromEntries(entries),
    onUpdate: onUpdate.map((column) => properties.get(column)!),
  };
}
