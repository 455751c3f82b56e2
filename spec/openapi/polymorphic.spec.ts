import { expect } from 'chai';
import { useFleet } from '../polymorphic/fleet.js';
import { useGallery } from '../polymorphic/gallery.js';
import { identifier, many, named, one } from '../polymorphic/servers.js';
import { resourceDocument, type Server } from '../support/index.js';
import { atomicType, Contract } from './contract.js';
import { Tour } from './tour.js';

const schema = (name: string) => ({ $ref: `#/components/schemas/${name}` });

const fieldOf = (api: Contract, type: string, member: string, name: string) =>
  api.resolve(schema(`${type}.resource`)).properties[member].properties[name];

const factsOf = (api: Contract, type: string, name: string) =>
  fieldOf(api, type, 'relationships', name)['x-relationship'];

const parametersOf = (api: Contract, path: string): Record<string, any> =>
  Object.fromEntries(
    api.document.paths[path].get.parameters.map((it) => api.resolve(it)).map((it) => [it.name, it]),
  );

/** The names that a parameter's description offers. */
const offered = (parameter): string[] =>
  [...(parameter?.description ?? '').matchAll(/`(\w[^`]*)`/g)].map(([, name]) => name);

const bodyTypes = (api: Contract, name: string) => {
  const { data } = api.resolve(schema(name)).properties;
  return (data.oneOf ?? [data]).map(({ properties }) => properties.type.const);
};

const atomically = (api: Contract, ...operations: object[]) =>
  api.call(200, 'post', '/operations', {
    headers: { accept: atomicType, 'content-type': atomicType },
    body: { 'atomic:operations': operations },
  });

function holdsOnEveryRoute(serve: () => Promise<Server>, lists: string[]) {
  it('describes the request and the response of every operation, each under its own id', async () => {
    const api = await Contract.of(await serve());
    expect([api.operationIds.size, api.unused]).to.eql([api.operations.length, []]);
    await new Tour(api).everything();
    expect([...api.exercised]).to.have.members(api.operations);
  }).timeout(120_000);

  it('lists only filters, sort keys, includes and fields that the server takes', async () => {
    const api = await Contract.of(await serve());
    for (const path of lists) {
      const { sort, include, ...others } = parametersOf(api, path);
      const queries = [
        ...offered(sort).map((key) => `sort=${key.replace('<field>', 'id')}`),
        ...offered(include).map((name) => `include=${name}`),
        ...Object.values(others)
          .filter(({ name }) => name.includes('['))
          .map(({ name, schema }) => `${name}=${schema.items?.enum?.join() ?? 1}`),
      ];
      expect(queries.length, path).to.be.above(6);
      for (const query of queries) await api.call(200, 'get', path, { id: '1', query });
    }
  });
}

describe('OpenAPI for polymorphic relationships', () => {
  const { serve, tagged } = useGallery();
  const described = async (options = {}) => Contract.of(await serve(options));
  const types = ['articles', 'photos', 'places', 'comments'];

  holdsOnEveryRoute(serve, [
    '/comments',
    '/tags/{id}/subjects',
    '/tags/{id}/relationships/subjects',
  ]);

  it('names the types, and the inverse on each', async () => {
    const api = await described();
    expect(factsOf(api, 'comments', 'subject')).to.deep.include({
      types,
      inverses: { articles: 'comments', photos: 'comments', places: 'comment' },
      cardinality: 'many-to-one',
      key: 'here',
    });
    expect(factsOf(api, 'tags', 'subjects')).to.deep.include({
      types,
      inverses: { articles: 'tags' },
      cardinality: 'many-to-many',
      key: 'join',
      ordered: true,
    });
    expect(factsOf(api, 'photos', 'comments')).to.include({ type: 'comments', inverse: 'subject' });
    expect(factsOf(api, 'articles', 'tags')).to.include({ type: 'tags', inverse: 'subjects' });
  });

  it('takes each listed type with its own fields, and no other', async () => {
    const api = await described();
    const accepts = (name: string, body: object) => !api.problems(schema(name), body);
    for (const name of ['comments.subject.update', 'comments.subject.document'])
      expect(
        ['photos/1', 'comments/1', null, 'people/1'].map((it) => accepts(name, one(it))),
      ).to.eql([true, true, true, false]);
    expect(
      ['photos', 'articles'].map((type) =>
        accepts(
          'comments.subject.related.nullableDocument',
          resourceDocument(type, 1, { width: 1 }),
        ),
      ),
    ).to.eql([true, false]);
    const weighing = (weight) => ({ data: [identifier('photos/1', { weight })] });
    expect([1, true].map((it) => accepts('tags.subjects.update', weighing(it)))).to.eql([
      true,
      false,
    ]);
  });

  it('offers the filters that all types share, and the includes that any has', async () => {
    const api = await described();
    const { include, sort, ...others } = parametersOf(api, '/tags/{id}/subjects');
    expect(Object.keys(others).filter((name) => name.includes('['))).to.have.members([
      ...['id', 'type', 'title'].map((name) => `filter[${name}]`),
      ...types.map((name) => `fields[${name}]`),
    ]);
    expect(offered(sort)).to.eql(['id', 'type', 'title']);
    expect(offered(include)).to.eql(['author', 'comments', 'tags', 'comment', 'subject']);
    expect(parametersOf(api, '/comments')['filter[subject.type]'].schema.items.enum).to.eql(types);
  });

  it('creates under a relationship only the types that allow it', async () => {
    const api = await described({ photos: { allow: ['update'] } });
    expect(bodyTypes(api, 'tags.subjects.create')).to.eql(['articles', 'places', 'comments']);
    const create = (status: number, type: string) =>
      api.call(status, 'post', '/tags/{id}/subjects', { id: '2', body: resourceDocument(type) });
    await create(403, 'photos');
    const { body } = await create(201, 'comments');
    expect(await tagged(2)).to.eql(['Photo 1', `Comment ${body.data.id}`]);
  });

  it('describes atomic operations that link by lid', async () => {
    const { body } = await atomically(
      await described(),
      { op: 'add', data: { type: 'photos', lid: 'new' } },
      {
        op: 'update',
        ref: { type: 'tags', id: '2', relationship: 'subjects' },
        data: [{ type: 'photos', lid: 'new' }, identifier('articles/2')],
      },
    );
    expect(await tagged(2)).to.eql([`Photo ${body['atomic:results'][0].data.id}`, 'Article 2']);
  });
});

describe('OpenAPI for subtypes', () => {
  const { serve, vehicle } = useFleet();
  const described = async (options = {}) => Contract.of(await serve(options));

  holdsOnEveryRoute(serve, ['/vehicles', '/trucks', '/garages/{id}/vehicles', '/fines']);

  it('ties a base and its subtypes together', async () => {
    const api = await described();
    const about = (type: string) => api.resolve(schema(`${type}.resource`))['x-resource'];
    expect([about('vehicles').subtypes, about('cars').base]).to.eql([
      ['cars', 'trucks'],
      'vehicles',
    ]);
    expect(factsOf(api, 'garages', 'cars')).to.include({ type: 'cars', inverse: 'garage' });
    expect(factsOf(api, 'fines', 'on')).to.deep.include({
      types: ['vehicles', 'drivers'],
      required: true,
    });
    expect(api.document.paths['/cars/{id}/garage'].get).to.deep.include({
      operationId: 'cars.garage.getRelated',
      tags: ['cars'],
    });
  });

  it('lets a base be filtered only by what every subtype shows', async () => {
    const api = await described();
    expect(
      ['vehicles', 'cars'].map((type) => fieldOf(api, type, 'attributes', 'doors')['x-filterable']),
    ).to.eql([false, true]);
    expect(parametersOf(api, '/vehicles'))
      .to.include.keys('filter[type]', 'filter[name]', 'fields[trucks]')
      .and.not.to.have.any.keys('filter[doors]');
  });

  it('creates subtypes through the base, and never the base itself', async () => {
    const api = await described();
    expect(bodyTypes(api, 'vehicles.create')).to.eql(['cars', 'trucks']);
    expect(bodyTypes(api, 'vehicles.update')).to.eql(['vehicles', 'cars', 'trucks']);
    const adding = { 'atomic:operations': [{ op: 'add', data: { type: 'vehicles' } }] };
    expect(api.problems(schema('AtomicOperations'), adding)).to.be.a('string');
    const body = resourceDocument('trucks', undefined, { payload: 7 });
    const { data } = (await api.call(201, 'post', '/vehicles', { body })).body;
    expect(await vehicle(data.id)).to.include({ kind: 'truck', payload: 7 });

    const closed = { allow: ['update'] };
    expect(bodyTypes(await described({ cars: closed }), 'vehicles.create')).to.eql(['trucks']);
    const { operations } = await described({ cars: closed, trucks: closed });
    expect(operations)
      .not.to.include('post /vehicles')
      .and.not.to.include('post /garages/{id}/vehicles');
  });

  it('describes links by their real types, from a subtype too', async () => {
    const api = await described();
    const path = '/garages/{id}/relationships/vehicles';
    await api.call(204, 'post', path, { id: '2', body: many('cars/3', 'vehicles/4') });
    await atomically(
      api,
      {
        op: 'update',
        ref: { type: 'trucks', id: '2', relationship: 'garage' },
        ...one('garages/2'),
      },
      { op: 'update', data: { type: 'cars', id: '3' } },
    );
    const { body } = await api.call(200, 'get', path, { id: '2' });
    expect(named(body.data)).to.eql(['trucks/2', 'cars/3', 'vehicles/4']);
    expect(await vehicle(2)).to.include({ garageId: 2 });
  });

  it('describes the ETag that only a subtype requires', async () => {
    const api = await described({ trucks: { requireIfMatch: true } });
    await api.call(428, 'delete', '/vehicles/{id}', { id: '2' });
    await api.call(428, 'patch', '/trucks/{id}/relationships/garage', { id: '2', body: one(null) });
  });
});
