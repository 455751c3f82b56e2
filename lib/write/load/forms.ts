import { linkagesOf, type Operation } from '../../request/operation.js';
import type { Column } from '../../schema/types.js';
import type { WriteContext } from '../context.js';

/** Another application may have filled a column that was empty at start-up, and so settled its form. */
export async function confirmForms({ session }: WriteContext, operation: Operation): Promise<void> {
  for (const { probe } of columnsWrittenBy(operation))
    await probe?.confirm((it) => session.run(it));
}

function columnsWrittenBy(operation: Operation): Column[] {
  const attributes = ('input' in operation ? operation.input.attributes : []).flatMap(
    ([name, value]) => {
      const field = value === null ? undefined : operation.type.fields.get(name);
      return (field?.kind === 'attribute' && field.writable && field.column) || [];
    },
  );
  const joinAttributes = linkagesOf(operation).flatMap(({ relationship, members }) =>
    relationship.joinAttributes.filter(({ name }) =>
      members.some(({ meta }) => meta?.[name] != null),
    ),
  );
  const defaulted =
    operation.kind === 'create' ? operation.type.columns.filter((it) => it.hasDefault) : [];
  return [...attributes, ...defaulted, ...joinAttributes.map(({ column }) => column)];
}
