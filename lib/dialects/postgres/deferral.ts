import { bound, fillPlaceholders, type Sql, sql, verbatim } from '../../sql/fragments.js';
import type { CatalogColumn, Deferral, PlacedTable, Run } from '../catalog.js';

export class PostgresDeferral implements Deferral {
  readonly overriding = sql` overriding system value`;

  /** `constraint` is quoted. */
  constructor(
    private readonly constraint: string,
    private readonly isInitial: boolean,
  ) {}

  begin(schema: Sql): Sql | undefined {
    if (this.isInitial) return undefined;
    return sql`set constraints ${schema}${verbatim(this.constraint)} deferred`;
  }

  /** It is looked up each time, since every schema has sequences of its own. */
  async nextValue(run: Run, { schema, name }: PlacedTable, column: CatalogColumn) {
    const table = sql`(${bound(fillPlaceholders(schema.text, String))} || quote_ident(${bound(name)}))`;
    const { rows } = await run(
      sql`select coalesce(pg_get_expr(adbin, adrelid),
            'nextval(' || quote_literal(pg_get_serial_sequence(attrelid::regclass::text, attname)) || ')')
          from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
          where attrelid = ${table}::regclass and attname = ${bound(column.name)} and attgenerated = ''`,
    );
    const expression = rows[0]?.[0];
    return typeof expression === 'string' ? verbatim(expression) : undefined;
  }
}
