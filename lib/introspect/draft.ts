import type { Table } from '../dialects/catalog.js';
import type { Blueprint, PropertyBlueprint, Reference, RelationBlueprint } from './blueprint.js';
import { holdsData, type Join, type Classification, type KeyReference } from './classify-tables.js';
import { camelCase, capitalize, Namespace, plural, singular, words } from './names.js';
import { isUnique, qualifiedName } from './tables.js';

/** JSON:API takes the first two, and every model has the rest. */
const RESERVED_MEMBERS = ['id', 'type', 'toJSON', ...Object.getOwnPropertyNames(Object.prototype)];

/** Names that a model's source file needs for other things. */
const RESERVED_CLASSES = ['Model', 'RelationMappings', 'Buffer', 'Date', 'Object'];

interface Known {
  readonly types: ReadonlyMap<Table, { type: string; className: string }>;
  /** A column's name as Knex gives and takes it. */
  readonly identifierOf: (column: string) => string;
}

/** Gives every table, column and relationship its name. */
export function draftBlueprints(
  classification: Classification,
  identifierOf: Known['identifierOf'],
): Blueprint[] {
  const known = { types: nameTypes([...classification.keys.keys()]), identifierOf };
  return Array.from(classification.keys, ([table, key]) =>
    draft(table, key, classification, known),
  );
}

function nameTypes(tables: readonly Table[]): Known['types'] {
  const typeNames = new Namespace();
  const classNames = new Namespace(RESERVED_CLASSES);
  // Of `person`, `people` and `old.people`, the second has the best claim to `people`.
  const distance = ({ schema, name }: Table) => (schema ? 2 : 0) + (name === plural(name) ? 0 : 1);
  return new Map(
    tables
      .toSorted((a, b) => distance(a) - distance(b))
      .map((table) => {
        const usual = plural(table.name) || 'tables';
        const type = typeNames.claim(usual, camelCase(table.schema ?? '', usual));
        const name = capitalize(singular(type)).replace(/^\p{N}/u, 'Table$&');
        return [table, { type, className: classNames.claim(name, `${name}Record`) }];
      }),
  );
}

/** Where two fields want one name, the order below decides: attributes choose first. */
function draft(
  table: Table,
  key: readonly string[],
  classification: Classification,
  known: Known,
): Blueprint {
  const { type, className } = known.types.get(table)!;
  const members = new Namespace(RESERVED_MEMBERS);
  const outgoing = classification.links.filter(({ child }) => child === table);
  const linking = new Set([...key, ...outgoing.flatMap(({ columns }) => columns)]);

  const claim = (name: string, fallback = name) =>
    RESERVED_MEMBERS.includes(name)
      ? members.claim(camelCase(singular(type), name))
      : members.claim(name, fallback);

  const properties = new Map<string, string>();
  for (const { name } of table.columns.filter(({ name }) => !linking.has(name))) {
    properties.set(name, claim(columnName(name)));
  }

  const relations = [
    ...outgoing.map((link) => toOne(link, known)),
    ...inverses(
      classification.links.filter(({ parent }) => parent === table),
      known,
    ),
    ...manyToMany(table, classification.joins, known),
  ].map(({ fallback, ...relation }) => ({ ...relation, name: claim(relation.name, fallback) }));

  const restricted = relations
    .filter(({ restricts }) => restricts)
    .map(({ name }) => [name, { onDelete: 'restrict' }] as const);

  for (const column of linking) {
    const name = columnName(column);
    const isId = name === 'id' && key.length === 1 && key[0] === column;
    properties.set(column, isId ? name : claim(name, `${name}Id`));
  }

  return {
    className,
    tableName: qualifiedName(table),
    idColumn: oneOrMany(key.map(known.identifierOf)),
    properties: table.columns.map((column): PropertyBlueprint => ({
      name: properties.get(column.name)!,
      identifier: known.identifierOf(column.name),
      column,
    })),
    relations: relations.map(({ name, kind, className, join }) => ({
      name,
      kind,
      className,
      join,
    })),
    options: {
      ...(type !== plural(table.name) && { type }),
      ...(restricted.length > 0 && { relationships: Object.fromEntries(restricted) }),
    },
  };
}

interface Proposal extends RelationBlueprint {
  readonly fallback: string;
  /** Whether its links keep their owner from being deleted. */
  readonly restricts?: boolean;
}

function toOne(link: KeyReference, known: Known): Proposal {
  const name = roleOf(link, known);
  return {
    name,
    fallback: camelCase('related', name),
    kind: 'BelongsToOneRelation',
    className: known.types.get(link.parent)!.className,
    join: { from: childEnd(link, known), to: parentEnd(link, known) },
  };
}

function inverses(incoming: readonly KeyReference[], known: Known): Proposal[] {
  return incoming.map((link) => {
    const { type, className } = known.types.get(link.child)!;
    const isSingle = isUnique(link.child, link.columns);
    const plain = isSingle ? singular(type) : type;
    const byRole = camelCase(plain, 'by', roleOf(link, known));
    const hasRival = incoming.some((other) => other !== link && other.child === link.child);
    return {
      name: hasRival ? byRole : plain,
      fallback: byRole,
      kind: isSingle ? 'HasOneRelation' : 'HasManyRelation',
      className,
      join: { from: parentEnd(link, known), to: childEnd(link, known) },
    };
  });
}

function manyToMany(table: Table, joins: readonly Join[], known: Known): Proposal[] {
  const routes = joins
    .flatMap((join) => {
      const [a, b] = join.links;
      return [
        { join, near: a, far: b },
        { join, near: b, far: a },
      ];
    })
    .filter(({ near }) => near.parent === table)
    .map((route) => {
      const { far } = route;
      const plain =
        far.parent === table ? plural(roleOf(far, known)) : known.types.get(far.parent)!.type;
      return { ...route, plain };
    });

  return routes.map(({ join, near, far, plain }) => {
    const viaJoin = camelCase(plain, 'via', plural(join.table.name));
    const hasRival = routes.some((other) => other.join !== join && other.plain === plain);
    return {
      name: hasRival ? viaJoin : plain,
      fallback: viaJoin,
      restricts: holdsData(join) && !near.cascades,
      kind: 'ManyToManyRelation',
      className: known.types.get(far.parent)!.className,
      join: {
        from: parentEnd(near, known),
        through: { from: childEnd(near, known), to: childEnd(far, known), ...extraOf(join, known) },
        to: parentEnd(far, known),
      },
    };
  });
}

function extraOf({ attributes }: Join, { identifierOf }: Known) {
  const names = new Namespace();
  const entries = attributes.map(
    ({ name }) => [names.claim(columnName(name)), identifierOf(name)] as const,
  );
  return entries.length > 0 && { extra: Object.fromEntries(entries) };
}

/** What the parent is to the child: the column less its id suffix, or else the parent's type. */
function roleOf({ columns, parent, references }: KeyReference, known: Known): string {
  const parentName = singular(known.types.get(parent)!.type);
  const isComposite = columns.length > 1;
  // In (tenant_id, author_id) -> (tenant_id, id), only the second column tells anything.
  const telling = columns.filter((column, at) => !isComposite || column !== references[at]);
  if (telling.length !== 1) return parentName;

  const parts = words(telling[0]!);
  if (parts.at(-1) === 'id') return camelCase(...parts.slice(0, -1)) || parentName;
  const runsTogether = parts.join('') === `${parentName.toLowerCase()}id`;
  return isComposite || runsTogether ? parentName : camelCase(...parts) || parentName;
}

const columnName = (name: string) => camelCase(name) || 'column';

const childEnd = ({ child, columns }: KeyReference, known: Known) =>
  reference(child, columns, known);
const parentEnd = ({ parent, references }: KeyReference, known: Known) =>
  reference(parent, references, known);

function reference(table: Table, columns: readonly string[], known: Known): Reference {
  return oneOrMany(
    columns.map((column) => `${qualifiedName(table)}.${known.identifierOf(column)}`),
  );
}

const oneOrMany = (names: readonly string[]) => (names.length === 1 ? names[0]! : [...names]);
