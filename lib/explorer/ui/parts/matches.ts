import { type ApiDocument, keyOf, type Resource } from '../api/client.js';
import { useGet } from '../api/hooks.js';
import { labelAttributes, labelOf } from '../api/labels.js';
import { type Type, variantOf } from '../api/model.js';
import { labelFields, type Query, search, withQuery } from '../api/paths.js';

const SHOWN = 30;

/** Searches each type's collection. The types must stay the same, since each has a hook. */
export function useMatches(types: Type[], text: string) {
  const size = Math.ceil(SHOWN / types.length);
  const answers = types.map((type) => ({
    type,
    ...useGet<ApiDocument<Resource[]>>(searchPath(type, text, size)),
  }));
  const found = answers.flatMap(({ type, body }) =>
    (body?.data ?? []).map((resource) => ({
      resource,
      type: variantOf(type, resource),
      label: labelOf(type, resource),
    })),
  );
  // A subtype may be listed beside its base.
  const matches = [...new Map(found.map((match) => [keyOf(match.resource), match])).values()];
  if (types.length > 1) matches.sort((a, b) => a.label.localeCompare(b.label));

  const isAnswered = answers.some(({ body }) => body);
  return {
    matches,
    isAnswered,
    hasMore: answers.some(({ body }) => body?.links?.next),
    loading: answers.some(({ loading }) => loading),
    // What is an id of one type may be malformed for another.
    error: answers.find(({ error }) => error && !(isAnswered && error.status === 400))?.error,
  };
}

function searchPath(type: Type, text: string, size: number): string {
  const labels = labelAttributes(type);
  return withQuery(type.path, [
    ...search(type, text, labels.length > 0 ? labels : undefined),
    ...(labels[0]?.sortable ? ([['sort', labels[0].name]] satisfies Query) : []),
    ...labelFields(type),
    ['page[size]', Math.min(size, type.maxPageSize)],
    ['page[total]', 'false'],
  ]);
}
