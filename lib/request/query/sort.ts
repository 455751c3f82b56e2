import type { Column, ResourceType, SortKey, Union } from '../../schema/types.js';
import { rootOf } from '../../schema/variants.js';
import { badParameter, type Parameter, splitList } from './parameters.js';
import type { Resolver } from './paths.js';

export function parseSort(
  root: ResourceType,
  parameters: readonly Parameter[],
  resolver: Resolver,
): SortKey[] {
  return parameters.flatMap((parameter) =>
    splitList(parameter).flatMap((term) => {
      const dotted = term.replace(/^-/, '');
      const names = dotted.split('.');
      resolver.checkDepth(names.length - 1, parameter);
      const keys = parseKey(root, { names, at: 0, parameter }, resolver);
      return keys.map((key) => ({ descending: dotted !== term, ...key }));
    }),
  );
}

type Key = Omit<SortKey, 'descending'>;

/** A place in a dotted path. */
interface Step {
  readonly names: readonly string[];
  readonly at: number;
  readonly parameter: Parameter;
}

function parseKey(type: ResourceType, step: Step, resolver: Resolver): Key[] {
  const { names, at, parameter } = step;
  const [name = '', ...rest] = names.slice(at);
  const column = rest.length === 0 && mixedColumn(type, name);
  if (type.union && !column) return [choiceOf(type.union, step, resolver)];
  const dotted = names.slice(0, at + 1).join('.');
  if (rest.length > 0) {
    const relationship = resolver.relationship(type, name, parameter, 'sortable');
    if (!relationship.toMany)
      return parseKey(relationship.target, { ...step, at: at + 1 }, resolver).map(
        ({ path, by }) => ({ path: [relationship, ...path], by }),
      );
    if (rest.join() !== 'count')
      throw badParameter(parameter, `"${name}" has many values. Sort by "${dotted}.count".`);
    resolver.countTerm(parameter, at + 1);
    return [{ path: [], by: relationship }];
  }

  resolver.countTerm(parameter, at);
  if (column) return [{ path: [], by: column }];
  if (name === 'id') return type.key.map((by) => ({ path: [], by }));
  const field = resolver.field(type, name, parameter, 'sortable', ['id']);
  if (field.kind === 'attribute') return [{ path: [], by: field.column! }];
  const example = `${dotted}.${field.toMany ? 'count' : 'id'}`;
  throw badParameter(
    parameter,
    `"${name}" is a relationship. Sort by a path such as "${example}".`,
  );
}

/** A subtype can be sorted by type too, since it has its base's `defaultSort`. */
function mixedColumn(type: ResourceType, name: string): Column | undefined {
  const { union, subtypes } = rootOf(type);
  if (name === 'type') return union?.typeColumn ?? subtypes?.column;
  return name === 'id' ? union?.idColumn : undefined;
}

function choiceOf({ choices }: Union, step: Step, resolver: Resolver): Key {
  const keys = choices.flatMap((choice) =>
    parseKey(choice.target, step, resolver).map(({ path, by }) => ({
      path: [choice, ...path],
      by,
    })),
  );
  if (keys.length === choices.length && new Set(keys.map(kindOf)).size === 1)
    return { path: [], by: { kind: 'choice', keys } };
  throw badParameter(
    step.parameter,
    `"${step.names.join('.')}" is not the same kind of value in all of its types.`,
  );
}

function kindOf({ by }: Key): string | undefined {
  if (by.kind === 'choice') return by.keys.map(kindOf)[0];
  return by.kind === 'relationship' ? 'integer' : by.kind;
}
