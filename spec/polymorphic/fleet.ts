import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import { belongsToOne, hasMany, manyToMany, useDatabase } from '../support/index.js';
import { useServers } from './servers.js';

export class Garage extends Model {
  static tableName = 'garages';
  static relationMappings = () => ({
    vehicles: hasMany(Vehicle, 'garages.id', 'vehicles.garageId'),
    cars: hasMany(Car, 'garages.id', 'vehicles.garageId'),
    favourite: belongsToOne(Vehicle, 'garages.favouriteId', 'vehicles.id'),
  });
}

export class Driver extends Model {
  static tableName = 'drivers';
  static relationMappings = () => ({
    trucks: hasMany(Truck, 'drivers.id', 'vehicles.driverId'),
    keys: manyToMany(
      Vehicle,
      'drivers.id',
      ['keyring.driverId', 'keyring.vehicleId'],
      'vehicles.id',
    ),
  });
}

export class Vehicle extends Model {
  static tableName = 'vehicles';
  static relationMappings = () => ({
    garage: belongsToOne(Garage, 'vehicles.garageId', 'garages.id'),
  });
}

export class Car extends Vehicle {}

export class Truck extends Vehicle {
  static relationMappings = () => ({
    ...Vehicle.relationMappings(),
    driver: belongsToOne(Driver, 'vehicles.driverId', 'drivers.id'),
  });
}

export class Fine extends Model {
  static tableName = 'fines';
}

async function createTables(knex) {
  const create = (name: string, columns = (_table) => {}) =>
    knex.schema.createTable(name, (table) => {
      table.increments('id');
      table.string('name');
      columns(table);
    });
  const key = (table, name: string, to: string) =>
    table.integer(name).unsigned().references(`${to}.id`);
  await create('garages', (table) => table.integer('favouriteId'));
  await create('drivers');
  await create('vehicles', (table) => {
    table.string('kind').notNullable();
    table.integer('doors');
    table.integer('payload');
    key(table, 'garageId', 'garages');
    key(table, 'driverId', 'drivers');
  });
  await create('fines', (table) => {
    table.string('onType').notNullable();
    table.integer('onId').notNullable();
  });
  await knex.schema.createTable('keyring', (table) => {
    key(table, 'driverId', 'drivers');
    key(table, 'vehicleId', 'vehicles');
  });
}

/** Vehicle 4 is of no subtype. */
const rows = {
  garages: [
    { id: 1, favouriteId: 2 },
    { id: 2, favouriteId: null },
  ],
  drivers: [{ id: 1, name: 'Ada' }],
  vehicles: [
    { id: 1, kind: 'car', name: 'Mini', doors: 2, payload: null, garageId: 1, driverId: null },
    { id: 2, kind: 'truck', name: 'Actros', doors: null, payload: 18, garageId: 1, driverId: 1 },
    { id: 3, kind: 'car', name: 'Polo', doors: 4, payload: null, garageId: null, driverId: null },
    {
      id: 4,
      kind: 'bike',
      name: 'Dutch',
      doors: null,
      payload: null,
      garageId: null,
      driverId: null,
    },
  ],
  keyring: [
    { driverId: 1, vehicleId: 1 },
    { driverId: 1, vehicleId: 2 },
  ],
  fines: [
    { id: 1, onType: 'Vehicle', onId: 2 },
    { id: 2, onType: 'Driver', onId: 1 },
  ],
};

const usual = {
  garages: [Garage],
  drivers: [Driver],
  cars: [Car, { hidden: ['payload'] }],
  vehicles: [Vehicle, { subtypes: { column: 'kind', types: { car: Car, truck: Truck } } }],
  trucks: [Truck, { hidden: ['doors'] }],
  fines: [
    Fine,
    { polymorphic: { on: { typeColumn: 'onType', idColumn: 'onId', types: { Vehicle, Driver } } } },
  ],
} as const;

/** Cars and trucks in one table. Each test serves them with options of its own, by type. */
export function useFleet() {
  const db = useDatabase(createTables, rows);
  const resourcesWith = (options) =>
    Object.entries(usual).map(([type, [model, own]]) =>
      resource(model as any, { ...own, ...options[type] }),
    );
  return {
    db,
    ...useServers(db, resourcesWith, Object.keys(rows)),
    vehicle: (id: number | string) => db.knex('vehicles').where({ id }).first(),
  };
}
