import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { assemble } from '../../lib/cli/assemble.js';
import { asMermaid } from '../../lib/cli/inspect/mermaid.js';
import { reportOf } from '../../lib/cli/inspect/report.js';
import { asText } from '../../lib/cli/inspect/text.js';
import { summaryOf } from '../../lib/cli/summary.js';
import { survey } from '../../lib/introspect/survey.js';
import { runSql } from '../introspect/support.js';
import { byDialect, onlyOn, useDatabase } from '../support/index.js';
import { failure, linkage, PATIENCE, useFolder } from './support.js';

const SHOP = `
  create table shop_users (id int primary key, password varchar(9));
  create table shop_items (id int primary key, maker int);
  create table shop_orders (id int primary key, user_id int, item_id int, external_id int);
  create table shop_lines (order_id int, item_id int, amount int default 1, primary key (order_id, item_id),
    foreign key (order_id) references shop_orders (id), foreign key (item_id) references shop_items (id));
  create index lines_item on shop_lines (item_id);
  create table shop_log (user_id int);
  create view shop_makers as select maker as code from shop_items;
  insert into shop_users (id) values (1);
  insert into shop_items values (1, 1);
  insert into shop_orders values (1, 1, 404, 1)`;

describe('what the commands say of a database', function () {
  this.timeout(PATIENCE);
  const path = useFolder();
  const db = useDatabase((_, made) => runSql(made, SHOP));

  it('inspect prints JSON, and takes every flag', async () => {
    const flags =
      '--infer --strip-prefix shop_ --link items.maker=users.id --key makers=code --join lines --resource lines';
    const { stdout } = await linkage(['inspect', db.url, '--format', 'json', ...flags.split(' ')]);
    const { tables, relationships, leftOut, missingIndexes, warnings } = JSON.parse(stdout);
    expect(tables.map((it) => `${it.table} ${it.became} ${it.type} ${it.key}`)).to.eql([
      'shop_items resource items id',
      'shop_lines join and resource lines order_id,item_id',
      'shop_makers resource makers code',
      'shop_orders resource orders id',
      'shop_users resource users id',
    ]);
    expect(relationships.map((it) => `${it.table}.${it.columns} ${it.status}`)).to.have.members([
      'shop_lines.order_id declared',
      'shop_lines.item_id declared',
      'shop_items.maker given',
      'shop_orders.user_id inferred',
      'shop_orders.item_id rejected',
      'shop_orders.external_id rejected',
      'shop_log.user_id rejected',
    ]);
    expect(relationships.find((it) => it.status === 'inferred')).to.deep.include({
      to: [{ table: 'shop_users', columns: ['id'] }],
      servedAs: ['orders.user', 'users.orders'],
    });
    expect(leftOut.map(({ table }) => table)).to.eql(['shop_log']);
    expect(warnings.join()).to.include('users.password looks secret');
    expect(missingIndexes.map((it) => `${it.table}.${it.columns}`)).to.eql([
      'shop_items.maker',
      'shop_orders.user_id',
    ]);
  });

  it('inspect gives each reason in text, and what --infer would add', async () => {
    const text = asText(await reportOf(await survey(db.knex, {}), ['A \x1b[2J name.']));
    for (const part of [
      'shop_lines -> join and resource shopLines, by order_id and item_id: it joins',
      'it holds data of its own (amount)',
      'Relationships that --infer would add (1)\n  shop_orders (user_id) -> shop_users (id)\n',
      'shop_orders (item_id): it is named after shop_items, but 0 of 1 sampled values are in shop_items',
      'shop_orders (external_id): no table is named like it',
      'Left out (2)\n  shop_log: it has no primary key',
      'A \\x1b[2J name.',
    ])
      expect(text).to.include(part);
  });

  it('inspect draws a diagram', async () => {
    const diagram = asMermaid(await survey(db.knex, { infer: true, stripPrefixes: ['shop_'] }));
    const [first, ...lines] = diagram.split('\n  ');
    expect(first).to.equal('erDiagram');
    expect(lines).to.include.members([
      '"users"',
      '"users" |o..o{ "orders" : "user_id"',
      '"items" ||--o{ "lines" : "item_id"',
    ]);
    expect(diagram).to.match(/"(items|orders)" }o--o{ "(items|orders)" : "shop_lines"/);
  });

  it('start-up sums it up, and says what --infer would find', async () => {
    expect(await summaryOf(await survey(db.knex, {}), ['a', 'b', 'c', 'd', 'e'])).to.eql([
      'Keys: 2 declared. Join tables: shop_lines (a resource too). "linkage inspect" explains each table.',
      'Left out shop_log, shop_makers.',
      'Warning: a',
      'Warning: b',
      'Warning: c',
      '2 more warnings: see "linkage inspect".',
      '--infer would find 1 undeclared key.',
    ]);
    const inferred = await summaryOf(await survey(db.knex, { infer: true }), []);
    expect(inferred.join('\n'))
      .to.include('Keys: 2 declared, 1 inferred.')
      .and.include('No index on 1 key: shop_orders (user_id).')
      .and.not.include('would find');
  });

  describe('with a configuration module', () => {
    let modules = 0;
    Object.assign(globalThis, { inspectedKnex: db.knex });
    after(() => Reflect.deleteProperty(globalThis, 'inspectedKnex'));

    async function start(source: string, flags = {}, database?: string) {
      const config = path(`config${++modules}.mjs`);
      writeFileSync(config, source);
      const assembly = await assemble(database, { config, ...flags });
      if (database) db.adopt(assembly.options.knex);
      return { ...assembly, paths: Object.keys(assembly.api.openapi().paths) };
    }

    it('takes the same options there, and adds the flags to them', async () => {
      const { paths } = await start(
        `export default { introspect: { stripPrefixes: ['shop_'], links: { 'items.maker': 'users' } } }`,
        { link: { 'orders.user_id': 'users' } },
        db.url,
      );
      expect(paths).to.include.members(['/users/{id}/items', '/users/{id}/orders']);
    });

    it('takes them beside a function, whose changes to the schema count', async () => {
      const { api, paths } = await start(
        `export const introspect = { infer: true };
         export default async ({ knex }) => {
           await knex.raw('alter table shop_items add column added_later int');
           return {};
         }`,
        { write: true },
        db.url,
      );
      expect(paths).to.include('/shopOrders/{id}/user');
      expect(JSON.stringify(api.openapi())).to.include('addedLater');
    });

    it('turns off what serve turns on', async () => {
      const off = { explorer: false, live: false, stats: false, csv: false, dryRun: false };
      const { options } = await start(`export default ${JSON.stringify(off)}`, {}, db.url);
      expect(options).to.include(off);
    });

    it('refuses a misspelt option', async () => {
      const failed = start('export const introspect = { infre: true }').catch(
        (error) => error.message,
      );
      expect(await failed).to.include('has no option "infre". Did you mean "infer"?');
    });

    it('reads the catalog once', async () => {
      const mark = byDialect({
        sqlite: 'pragma_table_xinfo',
        postgres: 'pg_attribute',
        mysql: 'information_schema.columns',
      });
      const reads: string[] = [];
      const note = ({ sql }) => sql.includes(mark) && reads.push(sql);
      db.knex.on('query', note);
      await start('export default { knex: inspectedKnex }').finally(() =>
        db.knex.off('query', note),
      );
      expect(reads).to.have.length(1);
    });
  });

  describe('whatever the database', () => {
    onlyOn('sqlite');

    it('a malformed link is refused', async () => {
      expect(await failure(['serve', db.url, '--link', 'items.maker'])).to.include(
        'Write it as posts.post_author=',
      );
    });

    it('inspect tells a name that it passes over from one that matches nothing', async () => {
      await db.knex.raw(
        'create table sessions (id int primary key, session_id int, stripe_user_id int, shop_user_id int)',
      );
      const text = asText(await reportOf(await survey(db.knex, { tables: ['sessions'] }), []));
      expect(text)
        .to.include('(session_id): it is named after its own table')
        .and.include('(stripe_user_id): it is named as an id of another system')
        .and.include('shop_users is not served');
    });

    it('start-up gives a bound where there are too many columns to sample', async () => {
      const columns = Array.from({ length: 201 }, (_, at) => `r${at}_shop_user_id int`);
      await db.knex.raw(`create table wide (id int primary key, ${columns.join()})`);
      const lines = await summaryOf(await survey(db.knex, { tables: ['wide', 'shop_users'] }), []);
      expect(lines.at(-1)).to.equal('--infer would find up to 201 undeclared keys.');
    });
  });
});
