import { ApiError, problem, quote, suggest } from '../../errors.js';
import type { Limits } from '../../options.js';
import type { ResourceType } from '../../schema/types.js';
import { booleans } from '../../values/parse.js';
import { CURSOR_PROFILE } from '../media-types.js';
import { badParameter, type Parameter } from './parameters.js';
import type { Page } from './types.js';

const kindByMember = {
  number: 'number',
  offset: 'offset',
  after: 'cursor',
  before: 'cursor',
} as const;
const MEMBERS = [...Object.keys(kindByMember), 'size', 'limit', 'total'];

export interface PageDefaults {
  readonly type: ResourceType;
  readonly limits: Limits;
  readonly wantsCursors: boolean;
  /** A relationship URL is sent whole where it can be. */
  readonly isLinkage: boolean;
  readonly isById: boolean;
}

export function parsePage(parameters: readonly Parameter[], defaults: PageDefaults): Page {
  const { type, limits, isLinkage } = defaults;
  const given = byMember(parameters);
  const { number, offset, after, before, size, limit, total } = Object.fromEntries(given);
  if (size && limit) throw badParameter(limit, 'Give page[size] or page[limit], not both.');

  const positions = [number, offset, after, before].filter((it) => it !== undefined);
  const kindOf = ({ keys }: Parameter) => kindByMember[keys[0] as keyof typeof kindByMember];
  const clash = positions.find((position) => kindOf(position) !== kindOf(positions[0]!));
  if (clash) throw badParameter(clash, `It cannot be combined with ${positions[0]!.name}.`);
  const prefersCursors = defaults.wantsCursors || type.pagination === 'cursor';
  const usualKind = limit ? 'offset' : prefersCursors ? 'cursor' : 'number';
  const kind = positions[0] ? kindOf(positions[0]) : usualKind;

  const maxSize = isLinkage ? Math.max(limits.identifiers, limits.maxPageSize) : limits.maxPageSize;
  const implicit = isLinkage && positions.length === 0 && !size && !limit;
  const wantsAll = defaults.isById || Boolean(after?.value && before?.value);
  const usualSize = implicit ? limits.identifiers : wantsAll ? maxSize : limits.defaultPageSize;
  const sizeGiven = size ?? limit;
  const page = {
    size: sizeGiven ? parseSize(sizeGiven, maxSize) : usualSize,
    total: total ? parseTotal(total) : (type.options.total ?? true),
    implicit,
  };
  if (kind === 'cursor') return { kind, after: after?.value, before: before?.value, ...page };
  const skipped = number
    ? (parseCount(number, 1) - 1) * page.size
    : offset && parseCount(offset, 0);
  return { kind, offset: skipped ?? 0, ...page };
}

function byMember(parameters: readonly Parameter[]): Map<string, Parameter> {
  const given = new Map<string, Parameter>();
  for (const parameter of parameters) {
    const [member = ''] = parameter.keys;
    if (!MEMBERS.includes(member)) {
      const advice = suggest(member, MEMBERS) || ` Use page[${MEMBERS.join('], page[')}].`;
      const detail = `There is no page parameter ${quote(member)}.${advice}`;
      throw badParameter(parameter, detail, 'unknown-parameter');
    }
    if (given.has(member) || parameter.keys.length > 1) {
      throw badParameter(parameter, `Give page[${member}] once, with one value.`);
    }
    given.set(member, parameter);
  }
  return given;
}

function parseCount(parameter: Parameter, min: number): number {
  if (/^\d{1,11}$/.test(parameter.value) && Number(parameter.value) >= min) {
    return Number(parameter.value);
  }
  throw badParameter(parameter, `It must be an integer from ${min}, with at most 11 digits.`);
}

export function parseSize(parameter: Parameter, maxSize: number): number {
  if (!/^\d+$/.test(parameter.value) || Number(parameter.value) <= maxSize) {
    return parseCount(parameter, 1);
  }
  const detail = `A page holds at most ${maxSize} items. Follow the "next" link for more.`;
  throw new ApiError({
    ...problem('page-too-large', detail, { parameter: parameter.name }),
    links: { type: `${CURSOR_PROFILE}/max-size-exceeded` },
    meta: { page: { maxSize } },
  });
}

export function parseTotal(parameter: Parameter): boolean {
  const flag = booleans.get(parameter.value);
  if (flag === undefined) throw badParameter(parameter, 'It must be true or false.');
  return flag;
}
