import type { Cell, Item } from './world.js';

// What docs/querying.md promises, in the most direct way there is.

export interface Step {
  name: string;
  toMany: boolean;
}

export interface Condition {
  path: Step[];
  on: 'attribute' | 'id' | 'relationship' | 'count';
  name: string;
  operator: string;
  values: Cell[];
}

/** All of its parts must hold. */
export interface Filter {
  conditions: Condition[];
  and?: Filter[];
  or?: Filter[];
  not?: Filter;
}

export interface SortKey {
  path: Step[];
  on: 'attribute' | 'id' | 'count';
  name: string;
  descending: boolean;
}

export interface Selection {
  filter?: Filter;
  sort: SortKey[];
}

export interface Include extends Selection, Step {
  size?: number;
  children: Include[];
}

export function select(items: Item[], { filter, sort }: Selection): Item[] {
  const kept = filter ? items.filter((item) => matches(item, filter)) : items;
  const keys: SortKey[] = [...sort, { path: [], on: 'id', name: 'id', descending: false }];
  return kept.toSorted((a, b) => keys.reduce((order, key) => order || compare(a, b, key), 0));
}

function matches(item: Item, { conditions, and = [], or, not }: Filter): boolean {
  return (
    conditions.every((condition) => holds(item, condition, 0)) &&
    and.every((part) => matches(item, part)) &&
    (!or || or.some((part) => matches(item, part))) &&
    (!not || !matches(item, not))
  );
}

const verdicts = new WeakMap<Condition, Map<Item | undefined, boolean>[]>();

/** `item` is undefined beyond an empty to-one. Remembers its answers, as paths fan out widely. */
function holds(item: Item | undefined, condition: Condition, depth: number): boolean {
  const step = condition.path[depth];
  if (!step) return passes(item, condition);
  if (!verdicts.has(condition)) verdicts.set(condition, []);
  const known = (verdicts.get(condition)![depth] ??= new Map());
  if (!known.has(item)) {
    const members = item?.members[step.name] ?? [];
    const reached = step.toMany ? members : [members[0]];
    const verdict = reached.some((member) => holds(member, condition, depth + 1));
    known.set(item, verdict);
  }
  return known.get(item)!;
}

function passes(item: Item | undefined, condition: Condition): boolean {
  const { on, name, operator, values } = condition;
  if (operator === 'ne' || operator === 'nin') {
    return !passes(item, { ...condition, operator: 'in' });
  }
  const [{ text, rank }] = values;
  if (on === 'id' || on === 'relationship') {
    const found = on === 'id' ? [item] : (item?.members[name] ?? []);
    if (operator === 'exists') return found.length > 0 === (text === 'true');
    return found.some((it) => values.some((value) => value.text === it?.id));
  }
  const cell = cellAt(item, on, name);
  if (operator === 'null') return !cell === (text === 'true');
  if (!cell) return false;
  if (operator === 'eq' || operator === 'in') return values.some((it) => it.rank === cell.rank);
  if (operator === 'gt') return cell.rank > rank;
  if (operator === 'gte') return cell.rank >= rank;
  if (operator === 'lt') return cell.rank < rank;
  if (operator === 'lte') return cell.rank <= rank;
  const method = operator === 'contains' ? 'includes' : operator;
  return cell.text.toLowerCase()[method](text.toLowerCase());
}

export function cellAt(item: Item | undefined, on: string, name: string): Cell | undefined {
  if (!item || on === 'attribute') return item?.cells[name];
  const { length } = item.members[name];
  return { text: String(length), rank: length };
}

function compare(a: Item, b: Item, { path, on, name, descending }: SortKey): number {
  const [left, right] = [a, b].map((start) => {
    const item = path.reduce<Item | undefined>((it, step) => it?.members[step.name][0], start);
    const cell = on === 'id' ? undefined : cellAt(item, on, name);
    return on === 'id' ? item?.key : cell && [cell.rank];
  });
  if (!left || !right) return Number(!left) - Number(!right);
  const order = left.reduce((found, rank, at) => found || rank - right[at], 0);
  return descending ? -order : order;
}

/** One path's arrival at one relationship of one resource. */
export interface Visit {
  owner: Item;
  include: Include;
  members: Item[];
  /** Before the page was cut. */
  total: number;
}

export function follow(owners: Item[], includes: Include[]): Visit[] {
  return includes.flatMap((include) => {
    const visits = owners.map((owner) => {
      const all = select(owner.members[include.name], include);
      return { owner, include, members: all.slice(0, include.size), total: all.length };
    });
    const reached = [...new Set(visits.flatMap(({ members }) => members))];
    return [...visits, ...follow(reached, include.children)];
  });
}
