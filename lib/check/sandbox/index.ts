import type { Collection, Relation } from '../discovery/collection.js';
import type { Api } from '../discovery/index.js';
import {
  type Identifier,
  identifierOf,
  type Json,
  type Resource,
  singleOf,
} from '../document/read.js';
import type { Findings } from '../findings.js';
import { type Client, NoAnswer } from '../http/client.js';
import type { Exchange } from '../http/exchange.js';
import { memberUrl, swapId } from '../http/urls.js';
import type { Values } from '../types.js';
import { answerOf, Skip, skip, succeeded, unlessSkipped, Violation } from '../verdict.js';
import { unusedIdLike } from './ids.js';
import { Inventory, isGone, type Own } from './inventory.js';
import { type Recipe, recipesFor } from './recipes.js';
import { Marker } from './values.js';

export interface Draft extends Values {
  type: string;
}

export interface Posted {
  readonly exchange: Exchange;
  readonly own: Own | undefined;
}

/** Makes the resources that write checks work on, and takes them away again. */
export class Sandbox {
  readonly marker = new Marker();
  readonly inventory: Inventory;
  /** The recipe that works, or the reason that none does. */
  readonly #recipes = new Map<Collection, Recipe | string>();
  readonly #targetsMade = new Map<Relation, number>();

  constructor(
    readonly client: Client,
    readonly api: Api,
    findings: Findings,
  ) {
    this.inventory = new Inventory(client, this.marker, findings);
  }

  /** A valid resource object that has not been sent yet. */
  async draft(collection: Collection): Promise<Draft> {
    if (!this.client.options.write) skip('it needs --write');
    if (!this.#recipes.has(collection)) await this.#findRecipe(collection);
    if (this.inventory.stuck.has(collection.type)) {
      skip(`no more ${collection.type} are created, since one could not be removed`);
    }
    const recipe = this.#recipes.get(collection)!;
    return typeof recipe === 'string' ? skip(recipe) : this.#follow(collection, recipe);
  }

  async create(collection: Collection): Promise<Own> {
    const { exchange, own } = await this.post(collection, await this.draft(collection));
    return own ?? skip(`a POST of ${collection.type} was answered ${exchange.status}`);
  }

  /** Takes the relationship's types in turn, so that trials mix them. */
  async createTarget(relation: Relation): Promise<Own> {
    const collections = this.#targetsOf(relation);
    const made = this.#targetsMade.get(relation) ?? 0;
    this.#targetsMade.set(relation, made + 1);
    const start = made % collections.length;
    const inTurn = [...collections.slice(start), ...collections.slice(0, start)];
    for (const collection of inTurn.slice(0, -1)) {
      const own = await unlessSkipped(this.create(collection));
      if (own) return own;
    }
    return this.create(inTurn.at(-1)!);
  }

  /** Sends a creation, valid or not, and takes charge of whatever it makes. */
  async post(
    collection: Collection,
    data: Draft,
    headers?: Record<string, string>,
    others?: Json,
  ): Promise<Posted> {
    const exchange = await this.creating(collection, () =>
      this.client.send('POST', collection.url, { data, ...others }, headers),
    );
    if (!succeeded(exchange)) return { exchange, own: undefined };

    const location = exchange.headers.get('location');
    const url = location && URL.parse(location, exchange.url)?.href;
    // A 200 may be "find or create" at work, and only a marked value could tell which it did.
    const isMarked = Object.values(data.attributes ?? {}).some((value) => this.marker.isIn(value));
    const own = await (exchange.status === 200 && !isMarked
      ? this.claim(collection, exchange, data)
      : this.claim(collection, exchange, data, singleOf(exchange), url));
    if (own) return { exchange, own };
    if (exchange.status === 202) skip('the server creates resources later (202)');
    const expected = 'a new resource that can be read back';
    throw new Violation(exchange, expected, answerOf(exchange), 'create-responses-201-status');
  }

  /** Sends a request that may create a resource even if it gets no answer. */
  async creating(collection: Collection, send: () => Promise<Exchange>): Promise<Exchange> {
    try {
      return await send();
    } catch (error) {
      if (error instanceof NoAnswer) await this.#lookForLost(collection, 'got no answer');
      throw error;
    }
  }

  /** Takes charge of what `write` says that it created, or else owns up to having lost it. */
  async claim(
    collection: Collection,
    write: Exchange,
    sent: Draft,
    answered?: Resource,
    url?: string,
  ) {
    let own: Own | undefined;
    try {
      return (own = await this.inventory.claim(collection, sent, answered, url));
    } finally {
      if (!own) await this.#lookForLost(collection, `was answered ${write.status}`);
    }
  }

  async #lookForLost(collection: Collection, outcome: string): Promise<void> {
    const found = await this.inventory.claimStrays(collection).catch(() => undefined);
    if (found?.strays.length) return;
    this.inventory.stuck.add(collection.type);
    this.inventory.leftBehind.push(`perhaps a resource in ${collection.url} (a POST ${outcome})`);
  }

  /** A resource like `own` that the server has just said does not exist. */
  async missingLike(own: Own): Promise<Identifier & { url: string }> {
    const id = unusedIdLike(own.id);
    const url = swapId(own.url, own.id, id) ?? skip('the URL of a resource does not hold its id');
    if (!isGone(await this.client.get(url))) skip('no id was found to be free');
    return { type: own.type, id, url };
  }

  /** Removes what refused requests created nonetheless. */
  async sweep(): Promise<void> {
    for (const collection of this.#recipes.keys()) await this.inventory.claimStrays(collection);
  }

  async #findRecipe(collection: Collection): Promise<void> {
    const { type } = collection;
    let reason = 'nothing shows what one holds';
    // Set first, so that types which require each other end here.
    this.#recipes.set(collection, `${type} cannot be created without one that exists`);
    const { values = {} } = this.client.options;
    const given = Object.hasOwn(values, type) ? values[type] : undefined;
    for (const recipe of recipesFor(collection, given, this.marker)) {
      try {
        const { exchange, own } = await this.post(
          collection,
          await this.#follow(collection, recipe),
        );
        if (own) {
          this.#recipes.set(collection, recipe);
          // At once, so that no second one is made of a type that cannot be deleted.
          return await this.inventory.remove([own]);
        }
        reason = `a POST was answered ${exchange.status}`;
      } catch (error) {
        if (!(error instanceof Skip)) {
          this.#recipes.set(collection, `${type} that are created cannot be read back`);
          throw error;
        }
        reason = error.message;
        if (this.inventory.stuck.has(type)) break;
      }
    }
    this.#recipes.set(collection, `${type} could not be created: ${reason}`);
  }

  async #follow(collection: Collection, { values, parents }: Recipe): Promise<Draft> {
    const draft = { type: collection.type, ...values() };
    for (const relation of collection.relations) {
      if (!parents.includes(relation.name) || draft.relationships?.[relation.name]) continue;
      const data = identifierOf(await this.createTarget(relation));
      draft.relationships = { ...draft.relationships, [relation.name]: { data } };
    }
    // A server that takes a known id for an update would overwrite its resource.
    if (draft.id && !isGone(await this.client.get(memberUrl(collection.url, draft.id)))) {
      skip('no id was found to be free');
    }
    return draft;
  }

  #targetsOf({ targets }: Relation): Collection[] {
    if (targets.length === 0) skip('nothing shows the type of the related resources');
    const found = targets.flatMap(
      (target) => this.api.collections.find(({ type }) => type === target) ?? [],
    );
    return found.length > 0
      ? found
      : skip(`no collection of ${targets.join(' or ')} is being checked`);
  }
}
