import { unique } from '../collections.js';
import { declaredTableOf } from '../orm/models.js';
import { type Sql, sql, trusted } from '../sql/fragments.js';
import { otherEnd } from './ends.js';
import type { Draft, MappedTable, Movable, ResourceType } from './types.js';

// A model's builder may choose a database schema, and another for each request. In SQL the name of
// such a table has a mark before it, which is replaced as the statement is sent.

const MARK = /<linkage schema (\d+)>/g;

/** The schema that a table's model chooses, by the name that it gives to Knex. */
type Choice = (table: MappedTable) => string | undefined;

/** Marks the tables whose schema a model may choose, and lists them in the order of their marks. */
export function markMovables(types: readonly ResourceType[]): Movable[] {
  const all = new Map<MappedTable, Movable>();
  const note = (table: MappedTable, ...related: (ResourceType | undefined)[]) => {
    const isJoinTable = !types.includes(table as ResourceType);
    const movable = all.get(table) ?? { table, related: new Set(), isJoinTable };
    for (const type of related) if (type) movable.related.add(type);
    all.set(table, movable);
  };
  for (const type of types) {
    note(type);
    for (const { association, end } of type.ends) {
      const through = association.kind === 'joinTable' ? association.through : undefined;
      note(type, otherEnd(association, end).type, through);
      if (association.kind === 'joinTable') note(association.table, type, through);
    }
    for (const { table } of type.foreignJoins) note(table, type);
  }
  const movables = [...all.values()].filter(
    ({ table, related, isJoinTable }) =>
      !namesSchema(table) &&
      [table, ...(isJoinTable ? related : [])].some(({ traits }) => traits.narrowsReads),
  );
  for (const [index, { table }] of movables.entries())
    (table as Draft<MappedTable>).quoted =
      sql`${trusted(`<linkage schema ${index}>`)}${table.alias}`;
  return movables;
}

export function replaceMarks({ text, values }: Sql, prefixOf: (index: number) => string): Sql {
  return { text: text.replace(MARK, (_, index) => prefixOf(Number(index))), values };
}

/** The schema in which a table is to be found. It throws where the models' choices leave that in doubt. */
export function locate({ table, related, isJoinTable }: Movable, choiceOf: Choice) {
  const own = choiceOf(table);
  if (isJoinTable && own === undefined) {
    const away = [...related].filter((type) => isElsewhere(type, choiceOf(type)));
    const [schema, another] = unique(away.map(choiceOf));
    if (!another) return schema;
    throw new Error(
      `The join table "${table.catalog.name}" could be in the schema "${schema}" or "${another}". Name its schema in "through", or give it a model that chooses one.`,
    );
  }
  const undecided =
    isElsewhere(table, own) &&
    [...related].find((it) => !namesSchema(it) && choiceOf(it) === undefined);
  if (!undecided) return own;
  // In Objection such a model follows the query that leads to it, so its rows would be in two places.
  throw new Error(
    `${table.model.name} chooses the schema "${own}", but the related ${undecided.model.name} chooses none. Have it call withSchema too, with "${undecided.catalog.homeSchema}" if it is shared.`,
  );
}

/** Whether a choice leads to another table than the bare name does. */
export function isElsewhere({ catalog }: MappedTable, schema: string | undefined): boolean {
  return schema !== undefined && (catalog.schema !== undefined || schema !== catalog.homeSchema);
}

function namesSchema({ model }: MappedTable): boolean {
  return declaredTableOf(model).includes('.');
}
