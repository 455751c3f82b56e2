import type { Viewer } from '../../access/viewer.js';
import { typesShownWith } from '../../schema/crossings.js';
import type { Report } from '../../schema/report.js';
import type { Draft, Field, ResourceType, Schema, SortKey } from '../../schema/types.js';
import { rootOf, variantsOf } from '../../schema/variants.js';
import { Resolver } from './paths.js';
import { parseSort } from './sort.js';

/** The option is written as a query is, so it can be read only once the schema is whole. */
export function settleDefaultSorts({ types, limits }: Schema, report: Report): void {
  const drafts: Draft<ResourceType>[] = [...types.values()];
  for (const type of drafts) {
    const value = type.options.defaultSort ?? '';
    const resolver = new Resolver({ canRead: () => true }, limits, false);
    try {
      type.defaultSort = parseSort(
        type,
        [{ name: 'sort', family: 'sort', keys: [], value }],
        resolver,
      );
    } catch (error) {
      report.mistake(`${type.model.name}.defaultSort`, (error as Error).message);
    }
  }
  for (const type of drafts) type.shownWith = typesShownWith(type, () => true);
}

/** An order gives away the values that it follows, and a cursor holds them. */
export function isReadableKey(
  root: ResourceType,
  { path, by }: Omit<SortKey, 'descending'>,
  viewer: Viewer,
): boolean {
  const type = path.at(-1)?.target ?? root;
  const isRead = (field: Field | undefined) => field !== undefined && viewer.canRead(field);
  if (!path.every(isRead)) return false;
  if (by.kind === 'choice') return by.keys.every((key) => isReadableKey(type, key, viewer));
  if (by.kind === 'relationship') return isRead(by);
  return (
    type.key.includes(by) ||
    by === rootOf(type).subtypes?.column ||
    variantsOf(type).every(({ attributes }) =>
      isRead(attributes.find(({ column }) => column === by)),
    )
  );
}
