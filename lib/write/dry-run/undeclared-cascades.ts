import type { Column, ResourceType, Schema } from '../../schema/types.js';
import { rootOf } from '../../schema/variants.js';
import { join, qualify, type Sql, sql, tuple } from '../../sql/fragments.js';

/** A foreign key that no relation declares, by which the database deletes the rows of a served type. */
interface Cascade {
  readonly child: ResourceType;
  /** Holds for the children of the parents for which `condition` does. */
  readonly referTo: (condition: Sql) => Sql;
}

export function undeclaredCascadesFrom(schema: Schema, parent: ResourceType): Cascade[] {
  const declared = parent.ends.map(({ end }) => end.constraint);
  const roots = [...schema.types.values()].filter((type) => type === rootOf(type));
  return roots.flatMap((child) =>
    child.catalog.foreignKeys.flatMap((key) => {
      const leadsHere = key.table.name === parent.catalog.name && key.onDelete === 'cascade';
      if (!leadsHere || declared.includes(key)) return [];
      const [own, referred] = [named(child, key.columns), named(parent, key.references)];
      if (!own || !referred) return [];
      const referTo = (condition: Sql) =>
        sql`${tuple(qualify(child.alias, own))} in (select ${join(qualify(parent.alias, referred))} from ${parent.quoted} where ${condition})`;
      return { child, referTo };
    }),
  );
}

/** Undefined if the role may not read them all. */
function named({ readableColumns }: ResourceType, names: readonly string[]): Column[] | undefined {
  const columns = names.flatMap((name) => readableColumns.find((it) => it.name === name) ?? []);
  return columns.length === names.length ? columns : undefined;
}
