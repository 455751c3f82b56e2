import { remember } from '../collections.js';
import type { Entity } from '../read/entity.js';
import type { Layout, Shape } from '../read/layout.js';
import type { Relationship } from '../schema/types.js';
import type { Stencil } from './output.js';
import { type Outline, outlineOf } from './serializer.js';
import { collectionUrl, relationshipPath } from './urls.js';

// Links are most of a resource's bytes, and all of them but its id is known ahead. So they are encoded once
// for each length of id. URLs are percent-encoded and the base is checked, which leaves nothing to escape.

export interface Linking {
  readonly base: string;
  /** Whether relationships have their links. */
  readonly links: boolean;
}

/** What of a relationship differs between resources: its `data`, only its total, or a part with its paging. */
type Filling = 'data' | 'total' | 'part';

export interface Slot {
  readonly relationship: Relationship;
  readonly filling: Filling;
}

/** All that follows a resource's attributes: a stencil before each slot, and one after the last. */
export class Template {
  readonly #byLength: (readonly Stencil[] | undefined)[] = [];

  constructor(
    readonly slots: readonly Slot[],
    private readonly texts: readonly string[],
  ) {}

  stencils(idLength: number): readonly Stencil[] {
    return (this.#byLength[idLength] ??= stencilsOf(this.texts, idLength));
  }
}

const ID = '\0';
/** Bases and fieldsets come from requests, and ids from data, so none of them may fill the memory. */
const MOST_KEPT_BYTES = 8 * 1024 * 1024;
/** A guess at the template, and the slab of Node's pool, that a set of stencils keeps alive. */
const OVERHEAD = 8 * 1024;

/** The templates of one shape, under one base. */
export class Templates {
  readonly outline: Outline;
  /** Each attribute's name, and the bytes before its value if it comes first or later. */
  readonly members: readonly { name: string; first: Buffer; later: Buffer }[];
  readonly #byFillings = new Map<string, Template>();
  #plain: Template | undefined;

  constructor(
    private readonly layout: Pick<Layout, 'type' | 'shape'>,
    private readonly linking: Linking,
  ) {
    this.members = layout.shape.attributes.map(({ name }) => ({
      name,
      first: Buffer.from(`,"attributes":{${JSON.stringify(name)}:`),
      later: Buffer.from(`,${JSON.stringify(name)}:`),
    }));
    this.outline = outlineOf(layout);
  }

  of(entity: Entity): Template {
    return entity.linkage || entity.totals
      ? this.#filled(entity)
      : (this.#plain ??= this.#make(entity));
  }

  #filled(entity: Entity): Template {
    const key = this.layout.shape.relationships.map((it) => fillingOf(entity, it)).join();
    return remember(this.#byFillings, key, () => this.#make(entity));
  }

  #make(entity: Entity): Template {
    const { base, links } = this.linking;
    const url = `${collectionUrl(base, this.layout.type)}/${ID}`;
    const [slots, texts]: [Slot[], string[]] = [[], []];
    let [text, isOpen] = ['', false];
    for (const relationship of this.layout.shape.relationships) {
      const filling = fillingOf(entity, relationship);
      if (!links && !filling) continue;
      text += `${isOpen ? ',' : ',"relationships":{'}${JSON.stringify(relationship.name)}:{`;
      isOpen = true;
      if (links || filling === 'part') {
        const [self, related] = (['relationship', 'related'] as const).map(
          (it) => url + relationshipPath(relationship, it),
        );
        text += `"links":{"self":"${self}","related":"${related}"${filling === 'part' ? '' : filling ? '},' : '}'}`;
      }
      if (filling) {
        slots.push({ relationship, filling });
        texts.push(filling === 'data' ? `${text}"data":` : text);
        text = '';
      }
      text += '}';
    }
    texts.push(`${text}${isOpen ? '}' : ''},"links":{"self":"${url}"}`);
    return new Template(slots, texts);
  }
}

function fillingOf({ linkage, totals }: Entity, relationship: Relationship): Filling | undefined {
  const loaded = linkage?.get(relationship);
  if (loaded?.part) return 'part';
  if (loaded || !relationship.toMany) return 'data';
  return totals?.has(relationship) ? 'total' : undefined;
}

function stencilsOf(texts: readonly string[], idLength: number): Stencil[] {
  return counted(texts.map((text) => stencilOf(text, idLength)));
}

function stencilOf(text: string, idLength: number): Stencil {
  const parts = text.split(ID);
  let end = 0;
  const holes = parts
    .slice(0, -1)
    .map((part) => (end += Buffer.byteLength(part) + idLength) - idLength);
  return { bytes: Buffer.from(parts.join(' '.repeat(idLength))), holes };
}

let byShape = new WeakMap<Shape, Map<string, Templates>>();
let keptBytes = 0;

/** Once too much is kept, all of it is let go. What is in use is soon made again. */
function counted(stencils: Stencil[]): Stencil[] {
  keptBytes += stencils.reduce((sum, { bytes }) => sum + bytes.length, OVERHEAD);
  if (keptBytes > MOST_KEPT_BYTES) [byShape, keptBytes] = [new WeakMap(), 0];
  return stencils;
}

export function templatesOf({ type, shape }: Layout, { base, links }: Linking): Templates {
  const byBase = byShape.get(shape) ?? remember(byShape, shape, () => new Map());
  return (
    byBase.get(base) ??
    remember(byBase, base, () => new Templates({ type, shape }, { base, links }))
  );
}
