import type { Position } from '../read/page.js';
import type { Parameter } from '../request/query/parameters.js';
import { withQuery } from './urls.js';

export type PageLinks = Partial<Record<'first' | 'prev' | 'next' | 'last', string | null>>;

const POSITIONING = /^page\[(number|offset|after|before|size|limit)\]$/;

/** Links to the neighbouring pages, which keep every other parameter. */
export function pageLinks(
  url: string,
  parameters: readonly Pick<Parameter, 'name' | 'value'>[],
  { page, total, hasMore, previous, next }: Position,
): PageLinks {
  const kept = withQuery(
    url,
    parameters.filter(({ name }) => !POSITIONING.test(name)),
  );
  const sizeName = page.kind === 'offset' ? 'limit' : 'size';
  const linkTo = (member: string, value: string | number | undefined) =>
    value === undefined
      ? null
      : `${kept}${kept === url ? '?' : '&'}page%5B${member}%5D=${value}&page%5B${sizeName}%5D=${page.size}`;
  if (page.kind === 'cursor') {
    return {
      first: linkTo('after', ''),
      prev: linkTo('before', previous),
      next: linkTo('after', next),
      last: linkTo('before', ''),
    };
  }

  const { kind, size, offset } = page;
  const startingAt = (start: number) => linkTo(kind, kind === 'offset' ? start : start / size + 1);
  const lastStart =
    total === undefined ? undefined : Math.max(Math.ceil(total / size) - 1, 0) * size;
  const isPastTheEnd = total !== undefined && offset >= total;
  return {
    first: startingAt(0),
    prev: offset === 0 ? null : startingAt(isPastTheEnd ? lastStart! : Math.max(offset - size, 0)),
    next: hasMore ? startingAt(offset + size) : null,
    last: lastStart === undefined ? null : startingAt(lastStart),
  };
}
