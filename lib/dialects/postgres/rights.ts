// What the connected role may do, as members of the catalog's JSON. `t` is a row of pg_class.

const denied = (tests: Record<string, string>) => {
  const lacking = Object.entries(tests).map(
    ([name, test]) => `case when not ${test} then '${name}' end`,
  );
  return `'denied', nullif(array_remove(array[${lacking.join(', ')}], null), '{}')`;
};

const onColumn = (privilege: string) => `has_column_privilege(attrelid, attnum, '${privilege}')`;
const onAnyColumn = (privilege: string) => `has_any_column_privilege(t.oid, '${privilege}')`;

export const COLUMN_RIGHTS = denied({
  select: onColumn('select'),
  insert: onColumn('insert'),
  update: onColumn('update'),
});

/** Locking through a view takes one that can be updated, and the right to update its tables. */
const LOCKS_THROUGH_VIEW = `
  pg_relation_is_updatable(t.oid, false) & 4 > 0 and not exists (
    select from pg_rewrite r
      join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = r.oid
      join pg_class base on d.refclassid = 'pg_class'::regclass and base.oid = d.refobjid
    where r.ev_class = t.oid and base.oid <> t.oid and not (
      base.relkind in ('r', 'p') and case
        when array_to_string(t.reloptions, ',') ~ 'security_invoker'
          then has_any_column_privilege(base.oid, 'update')
        else has_any_column_privilege(t.relowner, base.oid, 'update') end))`;

// Every row lock takes the right to update, and passes over the rows that an update would.
export const TABLE_RIGHTS = `
  ${denied({
    insert: onAnyColumn('insert'),
    update: onAnyColumn('update'),
    delete: `has_table_privilege(t.oid, 'delete')`,
  })},
  'hasRowSecurity', row_security_active(t.oid),
  'lockableRows', case
    when relkind = 'm' or not ${onAnyColumn('update')} then 'none'
    when relkind = 'v' then case when ${LOCKS_THROUGH_VIEW} then 'some' else 'none' end
    when row_security_active(t.oid) then 'some' end`;
