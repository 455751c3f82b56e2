// What the connected role may do, as members of the catalog's JSON. `t` is a row of pg_class.

/** A test of one role, whose arguments start with `who`. */
type Test = (who: string) => string;

const onColumn =
  (privilege: string): Test =>
  (who) =>
    `has_column_privilege(${who}attrelid, attnum, '${privilege}')`;
const onAnyColumn =
  (privilege: string, table = 't.oid'): Test =>
  (who) =>
    `has_any_column_privilege(${who}${table}, '${privilege}')`;

// As a join, this may be planned to go through every default's dependencies for each column.
const onDefault: Test = (who) => `not (atthasdef and exists (
  select from pg_depend where classid = 'pg_attrdef'::regclass
  and objid = (select oid from pg_attrdef where adrelid = attrelid and adnum = attnum) and not case
    when refclassid = 'pg_proc'::regclass then has_function_privilege(${who}refobjid, 'execute')
    when refclassid = 'pg_class'::regclass and (select relkind = 'S' from pg_class s where s.oid = refobjid)
      then has_sequence_privilege(${who}refobjid, 'usage, update')
    else true end))`;

/** With `forAnyRole`, a write is offered if some role has the right, and a row is locked only if all have. */
export function rightsOf(forAnyRole: boolean) {
  const anyone = (test: Test) =>
    forAnyRole
      ? `exists (select from pg_roles r where rolname !~ '^pg_' and pg_has_role(r.oid, 'member') and ${test('r.oid, ')})`
      : `(${test('')})`;
  const readsWithout = (test: Test) =>
    anyone((who) => `${onAnyColumn('select')(who)} and not ${test(who)}`);
  const denied = (tests: Record<string, Test>) => {
    const lacking = Object.entries(tests).map(
      ([name, test]) => `case when not ${anyone(test)} then '${name}' end`,
    );
    return `'denied', nullif(array_remove(array[${lacking.join(', ')}], null), '{}')`;
  };
  const hasRowSecurity = forAnyRole ? 'relrowsecurity' : 'row_security_active(t.oid)';

  // Locking through a view takes one that can be updated, and the right to update its tables.
  const locksThroughView = `
    pg_relation_is_updatable(t.oid, false) & 4 > 0 and not exists (
      select from pg_rewrite w
        join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = w.oid
        join pg_class base on d.refclassid = 'pg_class'::regclass and base.oid = d.refobjid
      where w.ev_class = t.oid and base.oid <> t.oid and not (
        base.relkind in ('r', 'p') and case
          when array_to_string(t.reloptions, ',') ~ 'security_invoker'
            then not ${readsWithout(onAnyColumn('update', 'base.oid'))}
          else has_any_column_privilege(t.relowner, base.oid, 'update') end))`;

  return {
    mayRead: anyone(
      (who) =>
        `has_schema_privilege(${who}relnamespace, 'usage') and ${onAnyColumn('select')(who)}`,
    ),
    ofColumn: denied({
      select: onColumn('select'),
      insert: onColumn('insert'),
      update: onColumn('update'),
      default: onDefault,
    }),
    // Every row lock takes the right to update, and passes over the rows that an update would.
    ofTable: `
      ${denied({
        insert: onAnyColumn('insert'),
        update: onAnyColumn('update'),
        delete: (who) => `has_table_privilege(${who}t.oid, 'delete')`,
      })},
      'hasRowSecurity', ${hasRowSecurity},
      'lockableRows', case
        when relkind = 'm' or ${readsWithout(onAnyColumn('update'))} then 'none'
        when relkind = 'v' then case when ${locksThroughView} then 'some' else 'none' end
        when ${hasRowSecurity} then 'some' end`,
  };
}

export type Rights = ReturnType<typeof rightsOf>;
