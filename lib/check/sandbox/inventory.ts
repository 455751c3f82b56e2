import type { Collection } from '../discovery/collection.js';
import {
  at,
  type Identifier,
  type Json,
  keyOf,
  linkOf,
  primaryOf,
  type Resource,
  singleOf,
} from '../document/read.js';
import type { Findings } from '../findings.js';
import type { Client } from '../http/client.js';
import type { Exchange } from '../http/exchange.js';
import { memberUrl } from '../http/urls.js';
import type { Values } from '../types.js';
import { answerOf, Skip, skipIfTurnedAway, Violation } from '../verdict.js';
import { isStoredAs } from './stored.js';
import type { Marker } from './values.js';

/** A resource that the run created, as it was first read back. */
export interface Own extends Resource {
  readonly url: string;
  /** The attributes that were stored as they were sent. */
  readonly settable: Json;
}

/** Knows which resources are the run's own, the only ones that it may change or delete. */
export class Inventory {
  /** By type, so that no more of it are made. */
  readonly stuck = new Set<string>();
  readonly leftBehind: string[] = [];
  readonly #live = new Map<string, Own>();
  /** The types whose DELETE has been seen to work, and is believed from then on. */
  readonly #seenToGo = new Set<string>();
  readonly #abandoned = new Set<string>();

  constructor(
    readonly client: Client,
    readonly marker: Marker,
    readonly findings: Findings,
  ) {}

  owns(resource: Identifier): boolean {
    return this.#live.has(keyOf(resource));
  }

  /**
   * Reads back what a creation answered. A server may answer with a resource that it already had,
   * or with a wrong link, so nothing is taken for the run's own on the answer's word alone.
   */
  async claim(collection: Collection, sent: Values, answered?: Resource, location?: string) {
    const id = answered?.id ?? sent.id;
    for (const url of new Set([answered?.self, location, id && memberUrl(collection.url, id)])) {
      if (!this.client.reaches(url)) continue;
      const reading = await this.client.get(url);
      skipIfTurnedAway(reading);
      const stored = singleOf(reading);
      if (stored && stored.id === (id ?? stored.id) && this.#isNew(collection, stored, sent)) {
        return this.#add(stored, url, sent);
      }
    }
    return undefined;
  }

  #isNew({ samples }: Collection, stored: Resource, { attributes = {} }: Values): boolean {
    if (samples.some((sample) => keyOf(sample) === keyOf(stored))) return false;
    const echoes = Object.keys(attributes)
      .filter((name) => this.marker.isIn(attributes[name]) && stored.attributes[name] != null)
      .map((name) => stored.attributes[name]);
    return echoes.length === 0 || echoes.some((value) => this.marker.isIn(value));
  }

  /**
   * Looks at both ends of a collection for marked resources that no answer owned up to. To find none
   * proves something only if a marked resource that is known does show there.
   */
  async claimStrays(collection: Collection): Promise<{ strays: Own[]; showsOwn: boolean }> {
    const first = await this.client.get(collection.url);
    const lastUrl = linkOf(first.json, 'last', first.url);
    const pages = this.client.reaches(lastUrl) ? [first, await this.client.get(lastUrl)] : [first];
    const marked = pages
      .flatMap(primaryOf)
      .filter(({ attributes }) => Object.values(attributes).some((each) => this.marker.isIn(each)));
    const strays: Own[] = [];
    for (const resource of marked) {
      if (this.owns(resource) || this.#abandoned.has(keyOf(resource))) continue;
      const own = await this.claim(collection, { attributes: resource.attributes }, resource);
      if (own) strays.push(own);
    }
    return { strays, showsOwn: marked.length > 0 };
  }

  #add(stored: Resource, url: string, { attributes = {} }: Values): Own {
    const kept = Object.entries(attributes).filter(([name, value]) =>
      isStoredAs(stored.attributes[name], value),
    );
    const own = { ...stored, url, settable: Object.fromEntries(kept) };
    this.#live.set(keyOf(own), own);
    return own;
  }

  /** Deletes newest first, and again while one deletion may have freed another. */
  async remove(resources = [...this.#live.values()]): Promise<void> {
    const reasons = new Map<Own, string>();
    for (const own of resources.toReversed()) {
      const reason = await this.#delete(own);
      if (reason) reasons.set(own, reason);
      else this.#live.delete(keyOf(own));
    }
    if (reasons.size < resources.length) return this.remove([...reasons.keys()].reverse());
    for (const [own, reason] of reasons) {
      this.leftBehind.push(`${own.url} (${reason})`);
      this.stuck.add(own.type);
      this.#abandoned.add(keyOf(own));
      this.#live.delete(keyOf(own));
    }
  }

  /** Gives the reason if the resource is still there. */
  async #delete({ url, type }: Own): Promise<string | undefined> {
    try {
      const deletion = await this.client.send('DELETE', url);
      const isDone = deletion.status === 200 || deletion.status === 204;
      if (isDone && this.#seenToGo.has(type)) return undefined;
      const reading = await this.client.get(url);
      if (isGone(reading)) {
        if (isDone) this.#seenToGo.add(type);
        return undefined;
      }
      if (isDone && singleOf(reading)) {
        const received = `${deletion.status}, and then a GET gave ${answerOf(reading)}`;
        this.findings.fail('delete-204-status', new Violation(deletion, 'it to be gone', received));
      }
      return `DELETE was answered ${deletion.status}`;
    } catch (error) {
      if (error instanceof Violation) return `DELETE got no answer: ${error.received}`;
      if (error instanceof Skip) return error.message;
      throw error;
    }
  }
}

export function isGone({ status, json }: Exchange): boolean {
  return status === 404 || status === 410 || (status === 200 && at(json, 'data') === null);
}
