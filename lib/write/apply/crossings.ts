import { forbidden } from '../../access/rules.js';
import { groupBy, remember, unique } from '../../collections.js';
import { mayRefuseLinks } from '../../schema/ends.js';
import type { End, Relationship } from '../../schema/types.js';
import { isA } from '../../schema/variants.js';
import { or, qualify, sql, where } from '../../sql/fragments.js';
import { pick, Projection } from '../../sql/projection.js';
import { formatId } from '../../values/ids.js';
import type { Key } from '../../values/types.js';
import { concerned, linkRuleAllows } from '../check/rules.js';
import type { WriteContext } from '../context.js';
import { sliceNotWritable } from '../faults.js';
import { changedByPlan, mayRefuseCrossings, slicesReading } from '../filter-sources.js';
import { inSlice } from '../load/link-conditions.js';
import type { RowLink } from '../load/row-link.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import type { Plan, PlannedLink } from '../plan/plan.js';
import { Census, idOf, type Pair, type Pairs } from './census.js';
import { namedLinks, touchedConditions, touches } from './touched-links.js';
import { isUnreadUpdate } from './unread-updates.js';

// A link can cross into or out of a slice by a change to any column, default or hook that the
// slice's modifier looks at. Only the database can tell, by what it holds before and after.

interface Crossing extends Pair {
  readonly slice: Relationship;
  readonly name: 'link' | 'unlink';
  /** The link as the request names it, if it does. */
  readonly named: PlannedLink | undefined;
}

const slicesNear = ({ subject, steps }: Plan) => [
  ...subject.type.guardedSlices,
  ...steps.flatMap(({ far }) => far.type.guardedSlices),
];

export const mayCrossSlices = ({ viewer }: WriteContext, plan: Plan) =>
  viewer.schema.filterSources.size > 0 || slicesNear(plan).length > 0;

/** Holds a write to the field, link and unlink rules of the slices that its links cross. */
export class CrossingGuard {
  #undo: (() => Promise<unknown>) | undefined;
  readonly #before = new Map<Relationship, Pairs>();
  /** Of the slices in which any link may cross, since the plan writes what their filters read. */
  readonly #censuses: Census[] = [];

  private constructor(
    private readonly context: WriteContext,
    private readonly plan: Plan,
    private readonly edited: readonly StoredRow[],
  ) {}

  /** Undefined where no slice has a say. `edited` are the rows that hooks may give values. */
  static async start(
    context: WriteContext,
    plan: Plan,
    edited: readonly StoredRow[],
  ): Promise<CrossingGuard | undefined> {
    const { viewer, session } = context;
    const touched = unique(slicesNear(plan)).filter(
      (slice) => touches(plan, slice, edited) && mayRefuseCrossings(viewer, slice),
    );
    const reading = slicesReading(viewer, (tables) =>
      changedByPlan(
        tables,
        plan,
        edited.map(({ type }) => type),
      ),
    ).filter((slice) => edited.length > 0 || !isUnreadUpdate(context, plan, slice));
    if (touched.length + reading.length === 0) return undefined;
    const guard = new CrossingGuard(context, plan, edited);
    for (const slice of touched) guard.#before.set(slice, await guard.#read(plan, slice));
    for (const slice of reading)
      guard.#censuses.push(await Census.take(context, slice, plan.deletion));
    if (reading.length > 0 || touched.some(mayRefuseLinks)) guard.#undo = await session.savepoint();
    return guard;
  }

  /**
   * Throws if a slice refuses. A link rule must judge by the data as it was, or a write could give
   * its caller the right to make it. So the write is undone to ask one, and then this returns true.
   */
  async judge(written: Plan): Promise<boolean> {
    const { context, plan } = this;
    const toAsk: Crossing[] = [];
    const judged = new Map<Relationship, Set<string>>();
    const weigh = (slice: Relationship, before: Pairs, after: Pairs) => {
      const known = remember(judged, slice, () => new Set<string>());
      for (const crossing of crossingsOf(written, slice, before, after)) {
        if (!context.viewer.canWrite(slice))
          throw sliceNotWritable(context.viewer, slice, crossing.named?.pointer);
        const isRuled = (slice.options[crossing.name] ?? true) !== true;
        if (isRuled && !crossing.wasAsked && !known.has(idOf(crossing))) toAsk.push(crossing);
        known.add(idOf(crossing));
      }
    };
    for (const [slice, before] of this.#before)
      weigh(slice, before, await this.#read(written, slice, true));
    const changed = new Map<Census, Pairs>();
    for (const census of this.#censuses)
      if (await census.hasChanged()) changed.set(census, await census.suspects());
    if (toAsk.length + changed.size === 0) return false;

    await this.#undo?.();
    // What others have committed meanwhile is still there, and so is not held against this write.
    for (const [census, after] of changed) weigh(census.slice, await census.suspects(), after);
    for (const [slice, crossings] of groupBy(toAsk, (it) => it.slice)) {
      const nearOf = await this.#rowsAt(
        slice.near,
        written,
        crossings.map(({ near }) => near),
      );
      const farOf = await this.#rowsAt(
        slice.far,
        written,
        crossings.map(({ far }) => far),
      );
      for (const { name, near, far, named } of crossings) {
        const link = { near: nearOf(near), far: farOf(far), properties: named?.properties };
        if (await linkRuleAllows(context, plan, { relationship: slice, name }, link)) continue;
        const deed = context.viewer.canRead(slice)
          ? `${name} ${nameOf(link.near)} and ${nameOf(link.far)} in "${slice.name}"`
          : 'make this change';
        throw forbidden(deed, named?.pointer);
      }
    }
    return true;
  }

  /** The slice's links among those that the plan touches. */
  async #read(plan: Plan, slice: Relationship, isWritten = false): Promise<Pairs> {
    const { context } = this;
    const {
      association: { table },
      near,
      far,
    } = slice;
    const conditions = touchedConditions(context, plan, slice, this.edited, isWritten);
    if (conditions.length === 0) return new Map();
    const projection = new Projection(context.dialect);
    const [nearAt = [], farAt = []] = [near, far].map(({ linkColumns }) =>
      projection.addAll(linkColumns, qualify(table.alias, linkColumns)),
    );
    const rest = sql`from ${table.quoted}${where([or(conditions), ...inSlice(context, slice)])}`;
    const pairs = (await context.session.select(projection, rest)).map((row) => ({
      near: pick(row, nearAt),
      far: pick(row, farAt),
    }));
    return new Map(
      pairs.filter((it) => ![...it.near, ...it.far].includes(null)).map((it) => [idOf(it), it]),
    );
  }

  /** The subject goes by the key that the write gave it. */
  async #rowsAt({ type, columns }: End, { subject }: Plan, keys: readonly Key[]) {
    const isSubject = (key: Key) =>
      isA(subject.type, type) && formatId(key) === formatId(subject.valuesOf(columns));
    const rowOf = await this.context.rows.referredTo(
      type,
      columns,
      keys.filter((key) => !isSubject(key)),
    );
    return (key: Key) => (isSubject(key) ? this.plan.subject : rowOf(key));
  }
}

function crossingsOf(written: Plan, slice: Relationship, before: Pairs, after: Pairs) {
  const pairOf = ({ near, far }: RowLink) =>
    idOf({ near: near.valuesOf(slice.near.columns), far: far.valuesOf(slice.far.columns) });
  const named = groupBy(namedLinks(written, slice), ({ link }) => pairOf(link));
  const between = (name: Crossing['name'], from: Pairs, to: Pairs) =>
    [...to].flatMap(([id, { near, far }]) => {
      const mentions = named.get(id) ?? [];
      if (from.has(id)) return [];
      const wasAsked = mentions.some(
        (it) =>
          it.name === name && (it.step.isPreset || concerned(it.step, slice.near).includes(slice)),
      );
      return { slice, name, near, far, named: mentions[0]?.link, wasAsked };
    });
  return [...between('unlink', after, before), ...between('link', before, after)];
}
