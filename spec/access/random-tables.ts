import fc from 'fast-check';
import { hiddenIds, kindOf, name, visibleIds } from './random-requests.js';

export type Tables = Record<string, any[]>;

const allIds = [...visibleIds, ...hiddenIds];
const foreignKeys = {
  personId: 'people',
  authorId: 'people',
  moderatorId: 'people',
  articleId: 'articles',
  tagId: 'tags',
  listId: 'lists',
};
export const isHidden = (id: number | string) => hiddenIds.includes(Number(id));
const anyId = fc.constantFrom(...allIds);
const onType = fc.constantFrom('people', 'articles', 'assets');

function rowsWith(columns: object) {
  const rowAt = (id: number) =>
    fc
      .record({ name, ...columns })
      .map((row) => ({ ...row, id, tenant: isHidden(id) ? 'theirs' : 'ours' }));
  return fc.tuple(...allIds.map(rowAt));
}

/** Two tenants whose rows are linked at random, across the divide too. */
export const shared: fc.Arbitrary<Tables> = fc
  .record({
    people: rowsWith({ salary: fc.nat(3) }),
    profiles: rowsWith({}),
    partners: fc.shuffledSubarray(allIds, { minLength: allIds.length }),
    articles: rowsWith({ authorId: fc.option(anyId) }),
    comments: rowsWith({ articleId: fc.option(anyId), moderatorId: fc.option(anyId) }),
    tags: rowsWith({}),
    taggings: fc.uniqueArray(fc.record({ articleId: anyId, tagId: anyId, note: name }), {
      selector: ({ articleId, tagId }) => `${articleId} ${tagId}`,
      minLength: 10,
      maxLength: 30,
    }),
    assets: rowsWith({ salary: fc.nat(3), personId: fc.option(anyId) }),
    notes: rowsWith({ onType, onId: anyId.map(String) }),
    lists: rowsWith({}),
    listings: fc.uniqueArray(fc.record({ listId: anyId, onType, onId: anyId, note: name }), {
      selector: ({ listId, onType, onId }) => `${listId} ${onType} ${onId}`,
      minLength: 20,
      maxLength: 40,
    }),
  })
  .map(({ people, profiles, partners, taggings, assets, listings, ...rest }) => ({
    people,
    // A hidden partner of a visible row holds a unique key, which the database would reveal.
    profiles: profiles.map((row, at) => ({
      ...row,
      personId: isHidden(row.id) && !isHidden(partners[at]) ? null : partners[at],
    })),
    ...rest,
    taggings: taggings.map((row, at) => ({ ...row, position: at + 1 })),
    assets: assets.map((row) => ({ ...row, kind: kindOf(row.id) })),
    listings: listings.map((row, at) => ({ ...row, position: at + 1 })),
  }));

/** Each key of a row: what it refers to, and the values that clear it. */
export const keysOf = (row: Record<string, any>) =>
  Object.entries(row).flatMap(([column, id]) => {
    const table = column === 'onId' ? row.onType : foreignKeys[column];
    const cleared = column === 'onId' ? { onId: null, onType: null } : { [column]: null };
    return table && id ? { table, id: Number(id), cleared } : [];
  });
