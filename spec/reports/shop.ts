import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { belongsToOne, byDialect, hasMany, manyToMany } from '../support/index.js';

export class Customer extends Model {
  static tableName = 'customers';
  static relationMappings = () => ({ orders: hasMany(Order, 'customers.id', 'orders.customerId') });
}

export class Order extends Model {
  static tableName = 'orders';
  static relationMappings = () => ({
    customer: belongsToOne(Customer, 'orders.customerId', 'customers.id'),
    lines: hasMany(Line, 'orders.id', 'lines.orderId'),
    labels: manyToMany(
      Label,
      'orders.id',
      ['labellings.orderId', 'labellings.labelId'],
      'labels.id',
    ),
  });
}

export class Line extends Model {
  static tableName = 'lines';
  static relationMappings = () => ({ order: belongsToOne(Order, 'lines.orderId', 'orders.id') });
}

export class Label extends Model {
  static tableName = 'labels';
}

export async function createTables(knex) {
  const create = (name: string, columns = (_table) => {}) =>
    knex.schema.createTable(name, (table) => {
      table.increments('id');
      table.text('name');
      columns(table);
    });
  const key = (table, name: string, to: string, action: string) =>
    table.integer(name).unsigned().references(`${to}.id`).onDelete(action);
  await create('customers');
  await create('labels');
  await create('orders', (table) => {
    key(table, 'customerId', 'customers', 'set null');
    table.specificType('total', 'decimal(15, 4)');
    // On SQLite, Knex makes this a float.
    table.decimal('tip', 8, 2);
    table.bigInteger('points');
    table.boolean('isPaid');
    table.specificType(
      'placedAt',
      byDialect({ sqlite: 'datetime', postgres: 'timestamptz', mysql: 'datetime' }),
    );
  });
  await create('lines', (table) => key(table, 'orderId', 'orders', 'cascade'));
  // A pair can repeat.
  await knex.schema.createTable('labellings', (table) => {
    key(table, 'orderId', 'orders', 'cascade').notNullable();
    key(table, 'labelId', 'labels', 'cascade').notNullable();
  });
}

export const timeOf = (iso: string | null) =>
  iso && byDialect({ postgres: iso, sqlite: iso, mysql: iso.replace('T', ' ').replace('Z', '') });

export const rows = {
  customers: [
    { id: 1, name: 'Ada' },
    { id: 2, name: 'Ben' },
  ],
  labels: [
    { id: 1, name: 'gift' },
    { id: 2, name: 'rush' },
  ],
  orders: [
    { id: 1, name: 'Tea', customerId: 1, total: '0.1', placedAt: timeOf('2021-01-31T23:30:00Z') },
    { id: 2, name: 'Jam', customerId: 1, total: '0.2', placedAt: timeOf('2021-02-01T00:30:00Z') },
    { id: 3, name: 'Oil', customerId: null, total: '-5', placedAt: null },
  ],
  lines: [1, 1, 2].map((orderId, at) => ({ id: at + 1, orderId })),
  labellings: [
    [1, 1],
    [1, 1],
    [1, 2],
    [2, 1],
  ].map(([orderId, labelId]) => ({ orderId, labelId })),
};

export const everything = { stats: true, csv: true, dryRun: true };

export function shop({ orders = {}, lines = {}, ...rest }: any = {}) {
  return {
    resources: [Customer, resource(Order, orders), resource(Line, lines), Label],
    ...everything,
    ...rest,
  };
}
