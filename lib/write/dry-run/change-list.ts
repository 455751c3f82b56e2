import { remember, unique } from '../../collections.js';
import type { Draft, Relationship, ResourceType } from '../../schema/types.js';
import { rootOf } from '../../schema/variants.js';

const LISTED = 100;

/** A resource that is yet to be created has an `id` only if its client chose one. */
export interface Name {
  readonly type: string;
  readonly id?: string;
  readonly lid?: string;
  /** The place of the atomic operation that creates it. */
  readonly operation?: number;
}

interface ListedLink extends Name {
  readonly relationship: string;
  readonly related: Name;
}

type NotedLink = Pick<ListedLink, 'relationship' | 'related'> & { readonly owner: Name };

interface Lists {
  readonly created: Name[];
  readonly updated: (Name & { readonly fields: string[] })[];
  readonly deleted: Name[];
  readonly linked: ListedLink[];
  readonly unlinked: ListedLink[];
}

export interface Changes extends Lists {
  /** The whole length of each list. */
  readonly counts: Record<keyof Lists, number>;
  /** Set if a deletion reaches more than was followed. */
  readonly partial?: true;
}

export interface Resource {
  readonly type: ResourceType;
  readonly id: string;
}

type LinkList = 'linked' | 'unlinked';

/** What the operations of a request come to, once those that undo each other are left out. */
export class ChangeList {
  isPartial = false;
  /** One for each resource that exists, and filled in when it turns out to be a new one. */
  readonly #names = new Map<string, Draft<Name>>();
  readonly #created = new Set<Name>();
  readonly #updated = new Map<Name, string[]>();
  readonly #deleted = new Set<Name>();
  readonly #links = {
    linked: new Map<string, NotedLink>(),
    unlinked: new Map<string, NotedLink>(),
  };
  readonly #numbers = new Map<object, number>();

  create(resource: Resource, name: Name): void {
    this.#created.add(Object.assign(this.#nameOf(resource), name));
  }

  update(resource: Resource, fields: readonly string[]): void {
    const name = this.#nameOf(resource);
    if (!this.#created.has(name))
      this.#updated.set(name, unique([...(this.#updated.get(name) ?? []), ...fields]));
  }

  delete(resource: Resource): void {
    this.#deleted.add(this.#nameOf(resource));
    // A new resource may get its id.
    this.#names.delete(keyOf(resource));
  }

  link(list: LinkList, from: Resource, { near, far, name }: Relationship, to: Resource): void {
    const [owner, related] = [this.#nameOf(from), this.#nameOf(to)];
    const numberOf = (it: object) => remember(this.#numbers, it, () => this.#numbers.size);
    // The same from either side.
    const key = [
      [near, owner],
      [far, related],
    ]
      .map((it) => it.map(numberOf).join())
      .sort()
      .join(' ');
    const undoes = this.#links[list === 'linked' ? 'unlinked' : 'linked'].delete(key);
    if (!undoes) remember(this.#links[list], key, () => ({ owner, relationship: name, related }));
  }

  summary(): Changes {
    const stays = (name: Name) => !this.#deleted.has(name);
    const flat = ({ owner, ...rest }: NotedLink) => ({ ...owner, ...rest });
    const lists: Lists = {
      created: [...this.#created].filter(stays),
      updated: [...this.#updated].flatMap(([name, fields]) =>
        stays(name) ? { ...name, fields } : [],
      ),
      deleted: [...this.#deleted].filter((name) => !this.#created.has(name)),
      linked: [...this.#links.linked.values()]
        .filter((it) => stays(it.owner) && stays(it.related))
        .map(flat),
      unlinked: [...this.#links.unlinked.values()].map(flat),
    };
    const each = (read: (list: Name[]) => unknown) =>
      Object.fromEntries(Object.entries(lists).map(([name, list]) => [name, read(list as Name[])]));
    return {
      ...each((list) => list.slice(0, LISTED)),
      counts: each(({ length }) => length),
      ...(this.isPartial && { partial: true }),
    } as Changes;
  }

  #nameOf(resource: Resource): Draft<Name> {
    return remember(this.#names, keyOf(resource), () => ({
      type: resource.type.name,
      id: resource.id,
    }));
  }
}

function keyOf({ type, id }: Resource): string {
  return `${rootOf(type).name}/${id}`;
}
