import { addProblem, fieldProblem, pointerTo, type Problem, suggest } from '../../errors.js';
import type { Identifier } from '../../request/operation.js';
import { endsOf } from '../../schema/ends.js';
import type { Relationship } from '../../schema/types.js';
import { marks } from '../../schema/variants.js';
import { Unfit } from '../../values/parse.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { validateModel } from '../faults.js';
import { fit } from '../fit.js';

/** An identifier's `meta` as properties of its join row. Without join attributes, it is just meta. */
export function readJoinAttributes(
  { dialect }: WriteContext,
  { joinAttributes, association }: Relationship,
  { meta, pointer }: Identifier,
  problems: Problem[],
): Record<string, Value> | undefined {
  if (!meta || joinAttributes.length === 0) return undefined;
  const problemWith = (code: 'invalid-value' | 'unknown-field', name: string, message: string) =>
    fieldProblem(code, name, message, pointerTo(`${pointer}/meta`, name));
  const names = joinAttributes.map(({ name }) => name);
  for (const name of Object.keys(meta)) {
    if (name.startsWith('@') || names.includes(name)) continue;
    addProblem(problems, () =>
      problemWith(
        'unknown-field',
        name,
        `is not an attribute of this link.${suggest(name, names)}`,
      ),
    );
  }

  const properties: Record<string, Value> = {};
  for (const { name, column } of joinAttributes) {
    if (!Object.hasOwn(meta, name) || column.generated) continue;
    const mark = endsOf(association).find(
      (end) => end.discriminator?.column === column,
    )?.discriminator;
    if (!marks(mark, meta[name]))
      problems.push(
        problemWith('invalid-value', name, 'says to which type the link leads, and cannot change'),
      );
    if (mark) continue;
    const value = fit(dialect, column, meta[name] ?? null);
    if (value instanceof Unfit) problems.push(problemWith('invalid-value', name, value.message));
    else properties[column.property] = value;
  }
  for (const { property, message } of validateModel(association.table, properties, { patch: true })
    .faults) {
    const attribute = joinAttributes.find(({ column }) => column.property === property);
    problems.push(problemWith('invalid-value', attribute?.name ?? property, message));
  }
  return properties;
}
