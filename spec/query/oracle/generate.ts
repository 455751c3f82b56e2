import fc from 'fast-check';
import {
  cellAt,
  type Condition,
  type Filter,
  type Include,
  type Selection,
  type SortKey,
  type Step,
} from './evaluate.js';
import type { Cell, World } from './world.js';

const EQUALITIES = ['eq', 'ne', 'in', 'nin'];
const COMPARISONS = ['gt', 'gte', 'lt', 'lte'];
const TEXT_MATCHES = ['contains', 'startsWith', 'endsWith'];

const plain = (text: string): Cell => ({ text, rank: NaN });

/** Draws queries whose values occur in the world, so that they match some rows and not others. */
export class Generator {
  constructor(
    private readonly world: World,
    private readonly draw: fc.GeneratorValue,
  ) {}

  integer(min: number, max: number) {
    return min + (this.draw(fc.nat, 1_000_000) % (max - min + 1));
  }

  oneIn(odds: number) {
    return this.integer(1, odds) === 1;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)];
  }

  several<T>(min: number, max: number, make: () => T): T[] {
    return Array.from({ length: this.integer(min, max) }, make);
  }

  /** A collection, or the members of a to-many by either of its URLs. */
  collection() {
    const type = this.pick(Object.keys(this.world));
    const { items, relationships } = this.world[type];
    const name = this.pick(Object.keys(relationships));
    if (!relationships[name].toMany || this.oneIn(2)) {
      return { path: `/${type}`, type, items, isLinkage: false };
    }
    const [owner, isLinkage] = [this.pick(items), this.oneIn(2)];
    const path = `/${type}/${owner.id}${isLinkage ? '/relationships' : ''}/${name}`;
    return { path, type: relationships[name].type, items: owner.members[name], isLinkage };
  }

  selection(type: string, filterOdds: number): Selection {
    return {
      filter: this.oneIn(filterOdds) ? this.filter(type, 2) : undefined,
      sort: this.several(0, 3, () => this.sortKey(type)),
    };
  }

  includes(type: string, depth: number): Include[] {
    const { relationships } = this.world[type];
    const names = this.several(1, depth > 2 ? 2 : 1, () => this.pick(Object.keys(relationships)));
    return [...new Set(names)].map((name) => {
      const { type, toMany } = relationships[name];
      const isNarrowed = toMany && !this.oneIn(3);
      return {
        name,
        toMany,
        ...(isNarrowed ? this.selection(type, 3) : { sort: [] }),
        size: isNarrowed && !this.oneIn(4) ? this.integer(1, 3) : undefined,
        children: depth > 1 && !this.oneIn(3) ? this.includes(type, depth - 1) : [],
      };
    });
  }

  filter(type: string, depth: number): Filter {
    const part = () => this.filter(type, depth - 1);
    const group = depth > 0 ? this.pick(['and', 'or', 'or', 'not', 'not', '', '', '']) : '';
    const conditions = this.several(group ? 0 : 1, group || !this.oneIn(4) ? 1 : 2, () =>
      this.condition(type),
    );
    // Two conditions under one key would be read as one list.
    const [first, second] = conditions;
    if (second?.name === first?.name) conditions.splice(1);
    if (!group) return { conditions };
    return { conditions, [group]: group === 'not' ? part() : this.several(1, 2, part) };
  }

  private walk(start: string, mayBeMany: boolean) {
    const path: Step[] = [];
    let type = start;
    for (let left = this.pick([0, 0, 0, 1, 1, 2, 3]); left > 0; left--) {
      const [name, next] = this.pick(Object.entries(this.world[type].relationships));
      if (next.toMany && !mayBeMany) continue;
      path.push({ name, toMany: next.toMany });
      type = next.type;
    }
    return { path, ...this.world[type] };
  }

  private condition(type: string): Condition {
    const { path, items, attributes, relationships } = this.walk(type, true);
    const [relationship, target] = this.pick(Object.entries(relationships));
    const on = this.pick(['attribute', 'attribute', 'attribute', 'id', 'relationship', 'count']);
    const flag = () => [plain(String(this.oneIn(2)))];
    const listFor = (operator: string, make: () => Cell) =>
      this.several(1, EQUALITIES.includes(operator) ? 3 : 1, make);

    if (on === 'count' && target.toMany) {
      const operator = this.pick([...EQUALITIES, ...COMPARISONS]);
      const values = listFor(operator, () => cellAt(this.pick(items), on, relationship)!);
      return { path, on, name: relationship, operator, values };
    }
    if (on === 'id') {
      const operator = this.pick(EQUALITIES);
      const values = listFor(operator, () => plain(this.pick(items).id));
      return { path, on, name: on, operator, values };
    }
    if (on !== 'attribute') {
      const operator = this.pick([...EQUALITIES, 'exists', 'exists']);
      const id = () => plain(this.pick(this.world[target.type].items).id);
      const values = operator === 'exists' ? flag() : listFor(operator, id);
      return { path, on: 'relationship', name: relationship, operator, values };
    }

    const [name, kind] = this.pick(Object.entries(attributes));
    const textual = kind === 'text' ? TEXT_MATCHES : [];
    const operator = this.pick([...EQUALITIES, ...COMPARISONS, ...textual, 'null', 'null']);
    const splits = operator === 'in' || operator === 'nin';
    const cells = items
      .flatMap(({ cells }) => cells[name] ?? [])
      .filter(({ text }) => !(splits && text.includes(',')));
    let values = operator === 'null' ? flag() : listFor(operator, () => this.pick(cells));
    if (textual.includes(operator)) values = [this.fragment(values[0].text, operator)];
    return { path, on, name, operator, values };
  }

  /** In the other case. It keeps to ASCII, which every database folds. */
  private fragment(text: string, operator: string) {
    const length = this.integer(1, 3);
    const starts = { startsWith: 0, endsWith: -length };
    const start = starts[operator] ?? this.integer(0, Math.max(text.length - 1, 0));
    const fragment = text
      .slice(start)
      .slice(0, length)
      .replace(/[^ -~]/g, '');
    return plain(this.oneIn(2) ? fragment.toUpperCase() : fragment.toLowerCase());
  }

  private sortKey(type: string): SortKey {
    const { path, attributes, relationships } = this.walk(type, false);
    const [relationship, { toMany }] = this.pick(Object.entries(relationships));
    const key = { path, descending: this.oneIn(2) };
    if (toMany && this.oneIn(3)) return { ...key, on: 'count', name: relationship };
    if (this.oneIn(8)) return { ...key, on: 'id', name: 'id' };
    return { ...key, on: 'attribute', name: this.pick(Object.keys(attributes)) };
  }
}
