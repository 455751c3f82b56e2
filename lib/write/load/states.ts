import { remember } from '../../collections.js';
import type { ReadContext } from '../../read/context.js';
import { PLAIN, readResource } from '../../read/index.js';
import { readLinkageState } from '../../read/members.js';
import { rowsOf } from '../../read/sources.js';
import type { Relationship, ResourceType } from '../../schema/types.js';
import { formatId } from '../../values/ids.js';
import type { Key } from '../../values/types.js';
import type { StoredRow } from './stored-row.js';

/** What tags are made from, each read once. It is good only until the next write. */
export class States {
  readonly #known = new Map<ResourceType | Relationship, Map<string, Promise<string>>>();

  constructor(private readonly context: ReadContext) {}

  ofResource({ type, key }: StoredRow): Promise<string> {
    const { context } = this;
    return this.#once(type, key, async () => {
      const { state } = await readResource(context, rowsOf(context, type), formatId(key), PLAIN);
      return state.own;
    });
  }

  ofLinkage(relationship: Relationship, owner: Key): Promise<string> {
    return this.#once(relationship, owner, () =>
      readLinkageState(this.context, relationship, owner),
    );
  }

  #once(of: ResourceType | Relationship, key: Key, read: () => Promise<string>): Promise<string> {
    return remember(
      remember(this.#known, of, () => new Map()),
      formatId(key),
      read,
    );
  }
}
