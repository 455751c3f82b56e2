import { unique } from '../collections.js';
import type { Access, Hook, Resource, ResourceOptions, Rule } from '../options.js';
import { discriminatorOf } from './discriminators.js';
import type { Report } from './report.js';
import type { TableMapper } from './tables.js';
import type { Draft, Relationship, ResourceType } from './types.js';

// A subtype is one more view of its base's table. It shares the base's columns, associations and
// relationships, and has the base's options on top of its own.

/** The resource whose `subtypes` lists this one. */
export function baseAmong(
  resources: readonly Resource[],
  { model }: Resource,
): Resource | undefined {
  return resources.find(
    ({ options }) =>
      options.subtypes && Object.values<unknown>(options.subtypes.types ?? {}).includes(model),
  );
}

/** Ties the subtypes that `base` lists to it. */
export function adoptSubtypes(
  base: Draft<ResourceType>,
  types: readonly Draft<ResourceType>[],
  { tables, report }: { tables: TableMapper; report: Report },
): void {
  const { subtypes } = base.options;
  if (!subtypes) return;
  const where = `${base.model.name}.subtypes`;
  const column = tables.findByAnyName(base, subtypes.column, where);
  if (!column) return;
  const byValue = new Map<string, ResourceType>();
  for (const [value, model] of Object.entries(subtypes.types)) {
    const type = types.find((it) => it.model === (model as unknown));
    const fault = type ? objectionTo(type, base) : 'must be in "resources" too';
    if (fault) report.mistake(where, `${model.name} ${fault}.`);
    const discriminator = discriminatorOf(column, value, where, report);
    if (!type || fault || !discriminator) continue;
    const fromContext = {
      ...type.options.fromContext,
      [column.property]: () => discriminator.value,
    };
    const { columns, readableColumns, key } = base;
    Object.assign(type, {
      base,
      discriminator,
      columns,
      readableColumns,
      key,
      options: { ...type.options, fromContext },
    });
    byValue.set(String(discriminator.value as string), type);
  }
  base.subtypes = { column, types: byValue };
  const family = [base, ...byValue.values()];
  const observed = family.some((type) => type.observed);
  // A key alone no longer says what a row is, so even a link to one has to look at it.
  for (const type of family) Object.assign(type, { isScoped: true, observed });
}

function objectionTo(type: ResourceType, base: ResourceType): string | undefined {
  if (type === base || type.options.subtypes) return 'cannot both be a subtype and have subtypes';
  if (type.base) return 'is listed twice';
  if (type.catalog !== base.catalog) return `must have the table of ${base.model.name}`;
  const mappingOf = ({ columns, key }: ResourceType) =>
    JSON.stringify([columns, key].map((list) => list.map((it) => [it.property, it.kind])));
  if (mappingOf(type) !== mappingOf(base))
    return `must have the id, property names and JSON attributes of ${base.model.name}`;
  return undefined;
}

/** A link is one and the same from the base and from a subtype, so only the base has a say in it. */
export function checkInherited(
  { model, options }: Resource,
  inherited: readonly Relationship[],
  report: Report,
): void {
  const { hidden = [], readOnly = [], rename, fromContext, relationships, access } = options;
  const named = [
    ...hidden,
    ...readOnly,
    ...[rename, fromContext, relationships, access?.fields].flatMap((it) => Object.keys(it ?? {})),
  ];
  for (const { property, owner } of inherited.filter((it) => named.includes(it.property)))
    report.mistake(
      model.name,
      `"${property}" is a relationship of ${owner.model.name}. Give it its options there.`,
    );
}

/** What holds for a subtype. The read rules stay apart, since the base's is asked once for all its types. */
export function inheritOptions(base: ResourceOptions, own: ResourceOptions): ResourceOptions {
  const either = <T>(left: readonly T[] = [], right: readonly T[] = []) =>
    unique([...left, ...right]);
  const both = <T>(left?: readonly T[], right?: readonly T[]) =>
    left && right ? left.filter((it) => right.includes(it)) : (left ?? right);
  const given = Object.entries(own).filter(([, value]) => value !== undefined);
  return {
    ...base,
    ...Object.fromEntries(given),
    type: own.type,
    subtypes: own.subtypes,
    polymorphic: own.polymorphic,
    relationships: own.relationships,
    hidden: either(base.hidden, own.hidden),
    readOnly: either(base.readOnly, own.readOnly),
    writeOnly: either(base.writeOnly, own.writeOnly),
    allow: both(base.allow, own.allow),
    filterable: both(base.filterable, own.filterable),
    sortable: both(base.sortable, own.sortable),
    includable: own.includable ?? base.includable,
    requireIfMatch: base.requireIfMatch || (own.requireIfMatch ?? base.requireIfMatch),
    rename: { ...base.rename, ...own.rename },
    computed: { ...base.computed, ...own.computed },
    derived: { ...base.derived, ...own.derived },
    fromContext: { ...own.fromContext, ...base.fromContext },
    filters: { ...base.filters, ...own.filters },
    actions: { ...base.actions, ...own.actions },
    meta:
      base.meta && own.meta
        ? async (...args) => ({ ...(await base.meta?.(...args)), ...(await own.meta?.(...args)) })
        : (own.meta ?? base.meta),
    access: inheritAccess(base.access, own.access),
    beforeWrite: inTurn(base.beforeWrite, own.beforeWrite),
    afterWrite: inTurn(base.afterWrite, own.afterWrite),
    afterCommit: inTurn(base.afterCommit, own.afterCommit),
  };
}

function inheritAccess(base: Access = {}, own: Access = {}): Access {
  const fields = unique([base, own].flatMap((it) => Object.keys(it.fields ?? {}))).map((name) => {
    const [{ read, write = read } = {}, other = {}] = [base.fields?.[name], own.fields?.[name]];
    return [
      name,
      { read: allOf(read, other.read), write: allOf(write, other.write ?? other.read) },
    ] as const;
  });
  return {
    read: own.read,
    create: allOf(base.create, own.create),
    update: allOf(base.update, own.update),
    delete: allOf(base.delete, own.delete),
    fields: Object.fromEntries(fields),
  };
}

function allOf<Args extends unknown[]>(
  first?: Rule<Args>,
  second?: Rule<Args>,
): Rule<Args> | undefined {
  if (first === false || second === false) return false;
  if (typeof first !== 'function') return second ?? first;
  if (typeof second !== 'function') return first;
  return async (...args) => (await first(...args)) === true && second(...args);
}

function inTurn(first: Hook | undefined, second: Hook | undefined): Hook | undefined {
  if (!first || !second) return first ?? second;
  return async (...args) => {
    await first(...args);
    await second(...args);
  };
}
