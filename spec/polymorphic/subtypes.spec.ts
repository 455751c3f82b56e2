import { expect } from 'chai';
import { asAdmin, isAdmin } from '../access/blog.js';
import { creating, creatingUnder, deleting, linking, updating } from '../access/routes.js';
import { expectError, expectStatus, resourceDocument } from '../support/index.js';
import { Car, Fine, Truck, useFleet, Vehicle } from './fleet.js';
import { listed, many, named, one } from './servers.js';

describe('subtypes', () => {
  const { db, serve, refuses, unchanged, vehicle } = useFleet();

  it('are listed together, each with its own type, fields and links', async () => {
    const api = await serve();
    const { data, meta } = expectStatus(await api.get('/vehicles'), 200);
    expect([named(data), meta.total]).to.eql([['cars/1', 'trucks/2', 'cars/3', 'vehicles/4'], 4]);
    expect(
      data.slice(0, 2).map((it) => [it.attributes, Object.keys(it.relationships), it.links.self]),
    ).to.eql([
      [{ name: 'Mini', doors: 2 }, ['garage'], `${api.url}/cars/1`],
      [{ name: 'Actros', payload: 18 }, ['garage', 'driver'], `${api.url}/trucks/2`],
    ]);
    expect(expectStatus(await api.get('/vehicles/2'), 200).data).to.eql(data[1]);
    expect(expectStatus(await api.get('/trucks/2'), 200).data).to.eql(data[1]);
  });

  it("ask for their own type in a document that names a subtype's relationship", async () => {
    const api = await serve();
    const before = await vehicle(2);
    const document = resourceDocument('vehicles', 2, {}, { driver: one(null) });
    const { detail } = expectError(await api.patch('/vehicles/2', document), 422);
    expect(detail).to.equal('"driver" needs the type "trucks" in the document.');
    expect(await vehicle(2)).to.eql(before);
  });

  it('have only their own rows under their own paths', async () => {
    const api = await serve();
    expect(await listed(api, '/cars')).to.eql(['cars/1', 'cars/3']);
    for (const url of ['/cars/2', '/cars/4', '/cars/2/garage', '/cars/2/relationships/garage'])
      expectError(await api.get(url), 404);
    await refuses(
      api,
      [
        ...updating('cars', 2, { name: 'New' }),
        ...deleting('cars', 2),
        ...linking('PATCH', 'cars/2/garage', one(null)),
        ...creatingUnder('/cars/2/garage', 'garages'),
      ],
      404,
      'resource-not-found',
    );
  });

  it('are filtered, sorted and paged together, by what they all show', async () => {
    const api = await serve();
    expect(await listed(api, '/vehicles?sort=name&page[size]=2&page[number]=2')).to.eql([
      'cars/1',
      'cars/3',
    ]);
    expect(await listed(api, '/vehicles?filter[garage]=1&sort=-name')).to.eql([
      'cars/1',
      'trucks/2',
    ]);
    expect(await listed(api, '/vehicles?filter[type][ne]=cars')).to.eql(['trucks/2', 'vehicles/4']);
    expect(await listed(api, '/garages?filter[favourite.type]=trucks')).to.eql(['garages/1']);
    const { links } = expectStatus(
      await api.get('/vehicles?sort=name&page[size]=1&page[after]='),
      200,
    );
    expect(await listed(api, links.next)).to.eql(['vehicles/4']);
    for (const query of ['filter[doors]=2', 'sort=payload'])
      expectError(await api.get(`/vehicles?${query}`), 400);
    expect(await listed(api, '/cars?filter[doors]=2')).to.eql(['cars/1']);
  });

  it("can have the base's default sort by type", async () => {
    const api = await serve({ vehicles: { defaultSort: '-type,-id' } });
    expect(await listed(api, '/vehicles')).to.eql(['trucks/2', 'cars/3', 'cars/1', 'vehicles/4']);
    expect(await listed(api, '/cars')).to.eql(['cars/3', 'cars/1']);
  });

  it('are not ordered by default by what one of them does not show to the caller', async () => {
    const api = await serve({
      vehicles: { defaultSort: 'name' },
      trucks: { access: { fields: { name: { read: isAdmin } } } },
    });
    expect(await listed(api, '/vehicles')).to.eql(['cars/1', 'trucks/2', 'cars/3', 'vehicles/4']);
    expect(await listed(api.with(asAdmin), '/vehicles')).to.eql([
      'trucks/2',
      'vehicles/4',
      'cars/1',
      'cars/3',
    ]);
  });

  it('show their real types in a relationship to the base', async () => {
    const api = await serve();
    for (const url of [
      '/garages/1/vehicles',
      '/garages/1/relationships/vehicles',
      '/drivers/1/keys',
    ])
      expect(await listed(api, url), url).to.eql(['cars/1', 'trucks/2']);
    for (const url of ['/garages/1/favourite', '/fines/1/on', '/fines/1/relationships/on'])
      expect(await listed(api, url), url).to.eql(['trucks/2']);
    expect(await listed(api, '/fines?filter[on.type]=trucks')).to.eql(['fines/1']);
    const { data, included } = expectStatus(
      await api.get('/garages/1?include=vehicles.driver,cars'),
      200,
    );
    expect(Object.values<any>(data.relationships).map((it) => named(it.data))).to.eql([
      ['cars/1', 'trucks/2'],
      ['cars/1'],
      ['trucks/2'],
    ]);
    expect(named(included)).to.have.members(['cars/1', 'trucks/2', 'drivers/1']);
  });

  it('get their column on create, by any URL', async () => {
    const api = await serve();
    for (const [url, type, kind] of [
      ['/cars', 'cars', 'car'],
      ['/vehicles', 'trucks', 'truck'],
      ['/garages/2/vehicles', 'cars', 'car'],
    ]) {
      const reply = await api.post(url, resourceDocument(type));
      const { data } = expectStatus(reply, 201);
      expect([data.type, reply.headers.get('location'), (await vehicle(data.id)).kind]).to.eql([
        type,
        `${api.url}/${type}/${data.id}`,
        kind,
      ]);
    }
    await refuses(
      api,
      [
        ...creating('vehicles'),
        ...creatingUnder('/cars', 'trucks'),
        ...creatingUnder('/garages/1/cars', 'trucks'),
      ],
      409,
      'type-mismatch',
    );
    await refuses(
      api,
      [...updating('cars', 1, { kind: 'truck' }), ...updating('vehicles', 1, { payload: 1 })],
      422,
      'unknown-field',
    );
  });

  it('are written through the base, and linked by their real types', async () => {
    const api = await serve();
    const document = resourceDocument('trucks', 2, { payload: 20 }, { driver: one(null) });
    expect(expectStatus(await api.patch('/vehicles/2', document), 200).data.type).to.equal(
      'trucks',
    );
    expectStatus(
      await api.patch(
        '/garages/2/relationships/vehicles',
        many('trucks/2', 'cars/3', 'vehicles/4'),
      ),
      204,
    );
    expect(await vehicle(2)).to.include({ payload: 20, driverId: null, garageId: 2 });
    expectStatus(await api.patch('/fines/2/relationships/on', one('cars/3')), 204);
    expect(await db.knex('fines').where({ id: 2 }).first()).to.include({
      onType: 'Vehicle',
      onId: 3,
    });
    await refuses(
      api,
      linking('POST', 'garages/1/vehicles', many('cars/2')),
      404,
      'related-not-found',
    );
    await refuses(api, linking('POST', 'drivers/1/trucks', many('cars/1')), 409, 'type-mismatch');
    expectError(await unchanged(() => api.patch('/fines/2/relationships/on', one(null))), 422, {
      code: 'required',
    });
    expectError(await api.post('/fines', resourceDocument('fines')), 422, { code: 'required' });
  });

  it('keep their links when a relationship to another subtype is replaced', async () => {
    expectStatus(await (await serve()).patch('/garages/1/relationships/cars', many('cars/3')), 204);
    expect(await db.knex('vehicles').where({ garageId: 1 }).orderBy('id').pluck('id')).to.eql([
      2, 3,
    ]);
  });

  it("must pass the base's read rule and their own, on every path", async () => {
    const not = (name: string) => ({ access: { read: (query) => query.whereNot('name', name) } });
    const api = await serve({ vehicles: not('Polo'), trucks: not('Actros') });
    expect([await listed(api, '/vehicles'), await listed(api, '/cars')]).to.eql([
      ['cars/1', 'vehicles/4'],
      ['cars/1'],
    ]);
    for (const url of ['/garages/1/favourite', '/fines/1/on', '/drivers/1/trucks'])
      expect(await listed(api, url)).to.eql([]);
    await refuses(
      api,
      [...deleting('vehicles', 2), ...updating('cars', 3, {})],
      404,
      'resource-not-found',
    );
  });

  it("must pass the base's write rules and their own, by every route", async () => {
    const touchingTruck2 = [
      ...updating('trucks', 2, { name: 'New' }),
      ...updating('vehicles', 2, { name: 'New' }),
      ...linking('POST', 'garages/2/vehicles', many('cars/1', 'trucks/2')),
      ...linking('PATCH', 'vehicles/2/garage', one(null)),
    ];
    for (const type of ['vehicles', 'trucks'])
      await refuses(
        await serve({ [type]: { access: { update: () => false } } }),
        touchingTruck2,
        403,
        'forbidden',
      );
    await refuses(
      await serve({ trucks: { allow: [] } }),
      [...touchingTruck2, ...deleting('vehicles', 2), ...creatingUnder('/vehicles', 'trucks')],
      403,
      'write-not-allowed',
    );
    const api = await serve({
      trucks: { access: { update: false } },
      vehicles: { access: { create: false } },
    });
    await refuses(api, creating('cars'), 403, 'forbidden');
    expectStatus(await api.post('/garages/2/relationships/vehicles', many('cars/1')), 204);
  });

  it("are held to a relationship's options only if it is to their own type", async () => {
    for (const [cars, code] of [
      [{ link: false }, 'forbidden'],
      [{ allow: ['remove'] }, 'write-not-allowed'],
    ] as const) {
      const api = await serve({ garages: { relationships: { cars } } });
      await refuses(
        api,
        [
          ...linking('POST', 'garages/2/vehicles', many('cars/3')),
          ...linking('PATCH', 'cars/3/garage', one('garages/2')),
        ],
        403,
        code,
      );
      expectStatus(await api.patch('/trucks/2/relationships/garage', one('garages/2')), 204);
      await db.knex('vehicles').where({ id: 2 }).update({ garageId: 1 });
    }
  });

  it("run the base's hooks and then their own, with their own models", async () => {
    const told = [];
    const watching = (who: string) => ({
      afterCommit: ({ type, operation, record }) =>
        told.push([who, operation, type, record.constructor]),
    });
    const api = await serve({
      vehicles: watching('base'),
      trucks: watching('own'),
      garages: {
        relationships: {
          vehicles: { onDelete: 'cascade' },
          cars: { onDelete: 'cascade' },
          favourite: { onDelete: 'nullify' },
        },
      },
      fines: { relationships: { on: { onDelete: 'cascade' } } },
    });
    expectStatus(await api.delete('/garages/1'), 204);
    expect(told).to.eql([
      ['base', 'delete', 'cars', Car],
      ['base', 'delete', 'trucks', Truck],
      ['own', 'delete', 'trucks', Truck],
    ]);
    expect([
      await db.knex('vehicles').orderBy('id').pluck('id'),
      await db.knex('keyring'),
      await db.knex('fines').pluck('id'),
    ]).to.eql([[3, 4], [], [2]]);
  });

  it('stop start-up with every mistake', async () => {
    const outcome = await serve({
      vehicles: {
        subtypes: {
          column: 'kind',
          types: { car: Car, truck: Truck, fine: Fine, van: class Van extends Car {} },
        },
      },
      cars: { readOnly: ['garage'] },
      fines: {
        polymorphic: { on: { typeColumn: 'onType', idColumn: 'onId', types: { Vehicle, Car } } },
      },
      garages: { relationships: { cars: { owned: true } } },
    }).then(() => 'started', String);
    for (const part of [
      'Fine must have the table',
      'Van must be in "resources"',
      '"garage" is a relationship of Vehicle',
      'would also delete',
      'list either Car or its base',
    ])
      expect(outcome).to.include(part);
  });
});
