// How the oracle is told of the agency's relations.

export interface Side {
  /** The types that have the relationship, and that its inverse leads to. */
  types: string[];
  name: string;
  toMany: boolean;
  /** The column of the association's table that identifies this side's row. */
  column: string;
  /** The column that names that row's table, if there are several. */
  typeColumn?: string;
}

/** What the tables and options say of one pair of relations. A parent is the first side. */
export interface Association {
  table: string;
  sides: [Side, Side];
  /** The first side keeps its members in order. */
  ordered?: boolean;
  /** The second side's key is NOT NULL. */
  required?: boolean;
  owned?: boolean;
  reassign?: false;
  acyclic?: boolean;
  /** What deleting the first side does. Otherwise its links just go. */
  onDelete?: 'restrict' | 'cascade';
  hasRole?: boolean;
}

/** A path is written as `people.badge`, or as `rooms|phones.notes`. */
const side = (toMany: boolean) => (path: string, column: string, typeColumn?: string) => {
  const [types, name] = path.split('.') as [string, string];
  return { types: types.split('|'), name, toMany, column, typeColumn };
};
export const [one, many] = [side(false), side(true)];

/** Rows with the ids 1, 2 and so on, named as `people1`. */
export const named = (table: string, rows: object[]) =>
  rows.map((row, index) => ({ id: index + 1, name: `${table}${index + 1}`, ...row }));
