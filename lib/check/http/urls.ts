export function withQuery(url: string, parameters: Record<string, string>): string {
  const result = new URL(url);
  for (const [name, value] of Object.entries(parameters)) result.searchParams.set(name, value);
  return result.href;
}

/** Appends a query exactly as it is spelt. */
export function withRawQuery(url: string, query: string): string {
  return `${url}${url.includes('?') ? '&' : '?'}${query}`;
}

/** Where nearly every server keeps a member of a collection, though none has to. */
export function memberUrl(collectionUrl: string, id: string): string {
  return `${collectionUrl.replace(/\/$/, '')}/${encodeURIComponent(id)}`;
}

/** The same URL for another resource, or undefined if `id` is not a segment of its path. */
export function swapId(url: string, id: string, otherId: string): string | undefined {
  const result = new URL(url);
  const segments = result.pathname.split('/');
  const index = segments.findLastIndex((each) => each === id || each === encodeURIComponent(id));
  if (index === -1) return undefined;
  result.pathname = segments.with(index, encodeURIComponent(otherId)).join('/');
  return result.href;
}
