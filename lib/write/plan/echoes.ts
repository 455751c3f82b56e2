import { isDeepStrictEqual } from 'node:util';
import { maySet } from '../../schema/grants.js';
import { isKeyPart } from '../../schema/key-parts.js';
import { looksHashed } from '../../schema/secrets.js';
import { Unfit } from '../../values/parse.js';
import type { WriteContext } from '../context.js';
import { fit } from '../fit.js';
import type { Loaded } from '../load/index.js';
import type { Properties } from '../load/stored-row.js';
import { takesAsSent } from './attributes.js';
import { ownKeySteps } from './own-keys.js';
import type { Echo, LinkPlan, Plan } from './plan.js';

export const NO_ECHOES: Plan['echoes'] = new Map();

/** What an update sends back unchanged, for a model that may go by it. */
export function planEchoes(
  { viewer, dialect }: WriteContext,
  { operation, subject, attributes: current }: Loaded,
  links: LinkPlan,
): Plan['echoes'] {
  const { type } = subject;
  if (operation.kind !== 'update' || !(type.traits.hooksWrites || type.traits.validates))
    return NO_ECHOES;

  const echoes = new Map<string, Echo>();
  for (const [name, sent] of operation.input.attributes) {
    const field = type.fields.get(name);
    if (field?.kind !== 'attribute' || !field.column || !viewer.canRead(field)) continue;
    const { column, property, writable } = field;
    const parsed = fit(dialect, column, sent);
    // A hook cannot tell a hash from a new secret, and some refuse one.
    if (![sent, parsed].some((it) => isDeepStrictEqual(it, current[name])) || looksHashed(sent))
      continue;
    echoes.set(property, {
      value: takesAsSent(type, field) || parsed instanceof Unfit ? sent : parsed,
      isWritable:
        writable && !isKeyPart(type, column) && viewer.canWrite(field) && maySet(column, 'update'),
      isText: typeof sent === 'string' && column.kind !== 'datetime' && column.kind !== 'date',
    });
  }
  for (const { added, removed, kept = [], far } of ownKeySteps(links)) {
    const key = subject.valuesOf(far.linkColumns);
    const isAsSent = kept.length > 0 || key.every((part) => part === null);
    if (added.length + removed.length > 0 || !isAsSent) continue;
    for (const [at, { property }] of far.linkColumns.entries())
      echoes.set(property, { value: key[at], isWritable: false, isText: false });
  }
  return echoes;
}

/** The echoes for which nothing else has been given. */
export function echoesBeside({ echoes }: Plan, given: Properties): Plan['echoes'] {
  if (echoes.size === 0) return echoes;
  return new Map([...echoes].filter(([property]) => !Object.hasOwn(given, property)));
}

export function valuesOfEchoes(echoes: Plan['echoes']): Properties {
  return Object.fromEntries([...echoes].map(([property, { value }]) => [property, value]));
}
