import type { Condition, Filter, Include, Selection, SortKey } from './evaluate.js';
import type { Generator } from './generate.js';

export type Parameters = [name: string, value: string][];

// Queries as parameters, in any of the ways in which a client may write them.

export function spellSelection(
  generator: Generator,
  { filter, sort }: Selection,
  [filterName, sortName] = ['filter', 'sort'],
): Parameters {
  const keys = sort.map((key) => (key.descending ? '-' : '') + dotted(key));
  return [
    ...(filter ? spellFilter(generator, filter, filterName) : []),
    ...(keys.length > 0 ? spellList(generator, sortName, keys, true) : []),
  ];
}

export function spellIncludes(generator: Generator, includes: Include[], prefix = ''): Parameters {
  return includes.flatMap((include) => {
    const path = prefix + include.name;
    return [
      ['include', path],
      ...(include.size ? [[`page[${path}][size]`, String(include.size)]] : []),
      ...spellSelection(generator, include, [`includeFilter[${path}]`, `includeSort[${path}]`]),
      ...spellIncludes(generator, include.children, `${path}.`),
    ] as Parameters;
  });
}

function spellFilter(generator: Generator, filter: Filter, prefix: string): Parameters {
  const numbered = (group: 'and' | 'or') =>
    (filter[group] ?? []).flatMap((part, at) =>
      spellFilter(generator, part, `${prefix}[${group}][${at}]`),
    );
  return [
    ...filter.conditions.flatMap((condition) => {
      const { operator, values } = condition;
      const suffix = operator === 'eq' && generator.oneIn(2) ? '' : `[${operator}]`;
      const texts = values.map(({ text }) => text);
      const takesCommas = operator === 'in' || operator === 'nin';
      return spellList(generator, `${prefix}[${dotted(condition)}]${suffix}`, texts, takesCommas);
    }),
    ...numbered('and'),
    ...numbered('or'),
    ...(filter.not ? spellFilter(generator, filter.not, `${prefix}[not]`) : []),
  ];
}

function spellList(generator: Generator, name: string, items: string[], takesCommas: boolean) {
  if (takesCommas && generator.oneIn(2)) return [[name, items.join()]] as Parameters;
  const suffix = generator.pick([() => '', () => '', () => '[]', (at: number) => `[${at}]`]);
  return items.map((item, at) => [name + suffix(at), item]) as Parameters;
}

function dotted({ path, on, name }: Condition | SortKey) {
  return [...path.map((step) => step.name), name, ...(on === 'count' ? [on] : [])].join('.');
}
