import { randomUUID } from 'node:crypto';
import { mediaType } from '../support/index.js';
import { atomicType, type Contract } from './contract.js';

const identifier = ({ type, id }) => ({ type, id });

/** Calls every operation, knowing nothing but what the document says. */
export class Tour {
  #serial = 0;

  constructor(private readonly api: Contract) {}

  async everything() {
    await this.api.call(200, 'get', '/');
    for (const schema of Object.values<any>(this.api.document.components.schemas)) {
      if (schema['x-resource']) await this.#visitType(schema);
    }
  }

  async #visitType(schema) {
    const { api } = this;
    const { path, actions = [] } = schema['x-resource'];
    const relationships = Object.entries<any>(schema.properties.relationships.properties);
    const query = `include=${relationships.map(([name]) => name).join(',')}`;
    const { body } = await api.call(200, 'get', path, { query: `${query}&page[size]=3` });
    await api.call(200, 'get', path, { query: 'page[after]=&page[size]=2' });
    const [stored] = body.data;
    await api.call(200, 'get', `${path}/{id}`, { id: stored.id, query: `fields[${stored.type}]=` });

    // Through a base, it is of a subtype.
    const { type, id } = await this.#create(schema['x-resource'].type);
    const attributes = (await this.#sample(path)).attributes;
    await api.call(200, 'patch', `${path}/{id}`, {
      id,
      query,
      body: { data: { type, id, attributes } },
    });
    for (const name of actions) await api.call(200, 'post', `${path}/{id}/${name}`, { id, query });
    await api.call(204, 'delete', `${path}/{id}`, { id });

    const operations = [
      { op: 'add', data: { ...(await this.#sample(path)), lid: 'new' } },
      { op: 'update', data: { type, lid: 'new', attributes } },
      { op: 'remove', ref: { type, lid: 'new' } },
    ];
    const headers = { accept: atomicType, 'content-type': atomicType };
    await api.call(200, 'post', '/operations', {
      headers,
      body: { 'atomic:operations': operations },
    });

    for (const [name, field] of relationships) {
      await this.#visitRelationship(
        schema['x-resource'].type,
        name,
        field['x-relationship'],
        stored.id,
      );
    }
  }

  async #visitRelationship(type: string, name: string, facts, storedId: string) {
    const { api } = this;
    const related = `${this.#pathOf(type)}/{id}/${name}`;
    const relationship = `${this.#pathOf(type)}/{id}/relationships/${name}`;
    const { id } = await this.#create(type);
    const { properties } = this.#resource(facts.type).properties.relationships;
    const inverse = properties[facts.inverse ?? facts.inverses?.[facts.type]];
    const { owned: isOwned, required: isRequired } = inverse?.['x-relationship'] ?? {};
    // What is owned cannot move, even to a new owner.
    const body = { data: await this.#sample(related) };
    await api.call(isOwned ? 409 : 201, 'post', related, { id, body });
    const linked = await api.call(200, 'get', relationship, { id });
    for (const each of [id, storedId]) {
      await api.call(200, 'get', related, { id: each });
      await api.call(200, 'get', relationship, { id: each, query: `include=${name}` });
    }
    const { data } = linked.body;
    await api.call(204, 'patch', relationship, { id, body: { data } });
    if (!facts.cardinality.endsWith('many')) return;
    await api.call(204, 'post', relationship, { id, body: { data } });
    const isHeld = isRequired && !facts.owned;
    if (isHeld) await api.call(403, 'delete', relationship, { id, body: { data } });
    await api.call(204, 'delete', relationship, { id, body: { data: isHeld ? [] : data } });
  }

  #resource(type: string) {
    return this.api.document.components.schemas[`${type}.resource`];
  }

  #pathOf(type: string): string {
    return this.#resource(type)['x-resource'].path;
  }

  async #create(type: string) {
    const path = this.#pathOf(type);
    const data = await this.#sample(path);
    return (await this.api.call(201, 'post', path, { body: { data } })).body.data;
  }

  /** The least that a POST to `path` requires. */
  async #sample(path: string) {
    const { schema } = this.api.document.paths[path].post.requestBody.content[mediaType];
    return (await this.#valueOf(schema)).data;
  }

  async #valueOf(node) {
    const resolved = this.api.resolve(node);
    const schema = resolved.oneOf?.[0] ?? resolved;
    if (node.$ref?.endsWith('.link'))
      return identifier(await this.#create(schema.properties.type.const));
    if (schema.const) return schema.const;
    if (schema.format === 'uuid') return randomUUID();
    if (schema.format === 'date-time') return '2024-02-29T12:00:00.000Z';
    const [type] = [schema.type].flat();
    if (type === 'integer' || type === 'number') return 1;
    // The digits also suit an id, which some of Chinook's scripts leave to the client.
    if (type === 'string') return String(90_000 + ++this.#serial);
    const value = {};
    for (const name of schema.required ?? [])
      value[name] = await this.#valueOf(schema.properties[name]);
    return value;
  }
}
