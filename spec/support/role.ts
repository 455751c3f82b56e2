import type { Knex } from 'knex';

/** How little the API's role may do on PostgreSQL. Unset, the API connects as the specs do. */
export const role = process.env.LINKAGE_TEST_ROLE;

if (role && role !== 'minimal' && role !== 'row-security') {
  throw new Error('LINKAGE_TEST_ROLE must be minimal or row-security, or unset.');
}

/** A pure join table is two foreign keys or more, or two integers with no key at all. */
const RELATIONS = `
  select c.oid::regclass::text as name, c.relnamespace::regnamespace::text as schema,
    c.relkind as kind, c.relrowsecurity as "isSecured",
    (select keys.count >= 2 and bool_and(attnum = any (keys.columns))
         or count(*) = 2 and bool_and(atttypid = 'int'::regtype) and not c.relhasindex
       from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped) as "isPureJoin"
  from pg_class c, lateral (
    select count(distinct oid), array_agg(number) as columns
    from pg_constraint, unnest(conkey) as number where conrelid = c.oid and contype = 'f'
  ) as keys
  where c.relkind in ('r', 'p', 'v', 'm', 'S')
    and c.relnamespace::regnamespace::text !~ '^(pg_|information_schema$)'`;

/** Gives `grantee` what plain SQL needs to read and write the tables that there are now. */
export async function grantMinimum(knex: Knex.Transaction, grantee: string) {
  // Two grants on one table at once would fail.
  await knex.raw('select pg_advisory_xact_lock(0)');
  const { rows } = await knex.raw(RELATIONS);
  const statements = rows.flatMap(({ name, schema, kind, isSecured, isPureJoin }) => {
    const rights = kind === 'S' ? 'usage' : `select, insert, delete${isPureJoin ? '' : ', update'}`;
    const needsPolicy = role === 'row-security' && 'rp'.includes(kind) && !isSecured;
    return [
      `grant usage on schema ${schema} to ${grantee}`,
      `grant ${rights} on ${name} to ${grantee}`,
      ...(needsPolicy
        ? [
            `alter table ${name} enable row level security`,
            `create policy allow_all on ${name} using (true) with check (true)`,
          ]
        : []),
    ];
  });
  await knex.raw(statements.join(';').replaceAll('?', '\\?'));
}
