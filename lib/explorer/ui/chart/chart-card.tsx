import type { ApiDocument } from '../api/client.js';
import { useGet } from '../api/hooks.js';
import type { Type } from '../api/model.js';
import { fields, type Query, withQuery } from '../api/paths.js';
import { tint } from '../parts/chip.js';
import { Failure } from '../parts/failure.js';
import { Icon } from '../parts/icon.js';
import { changed, go, route } from '../route.js';
import { type Chart, chartQuery, groupingsOf, measuresOf } from './choices.js';
import { Ranking, Timeline } from './plots.js';

/** The table stays on its page. */
function choose(changes: { chart?: string; of?: string }, replace = false): void {
  go(changed({ ...changes, page: route.value.query.get('page') ?? '' }), { replace });
}

export function ChartButton({ type, isOn }: { type: Type; isOn: boolean }) {
  const [first] = groupingsOf(type);
  if (!first) return null;
  return (
    <button
      class="button"
      aria-pressed={isOn}
      onClick={() => choose({ chart: isOn ? '' : first.name, of: '' })}
    >
      <Icon name="chart" />
      Chart
    </button>
  );
}

/** A chart of all the rows that the table's filters match. */
export function ChartCard(props: { type: Type; chart: Chart; path: string; filters: Query }) {
  const { type, chart } = props;
  const { grouping, measure } = chart;
  const url = withQuery(props.path, [
    ...props.filters,
    ...chartQuery(chart),
    ...fields(type, () => []),
    ['page[size]', 1],
    ['page[total]', 'false'],
  ]);
  return (
    <section class="card chart" aria-label="Chart" style={tint(type)}>
      <header>
        <Choice label="Measure" among={measuresOf(type)} chosen={measure.name} parameter="of" />
        by
        <Choice
          label="Group by"
          among={groupingsOf(type)}
          chosen={grouping.name}
          parameter="chart"
        />
      </header>
      <Groups key={`${grouping.name} ${measure.name}`} chart={chart} url={url} />
    </section>
  );
}

function Choice(props: {
  label: string;
  among: { name: string; title: string }[];
  chosen: string;
  parameter: 'chart' | 'of';
}) {
  return (
    <select
      aria-label={props.label}
      value={props.chosen}
      onChange={({ currentTarget }) => choose({ [props.parameter]: currentTarget.value }, true)}
    >
      {props.among.map(({ name, title }) => (
        <option value={name}>{title}</option>
      ))}
    </select>
  );
}

function Groups({ chart: { grouping, measure }, url }: { chart: Chart; url: string }) {
  const { body, error, loading } = useGet<ApiDocument<unknown>>(url, { live: true });
  if (error) return <Failure error={error} />;
  const { groups, groupsTruncated } = body?.meta ?? {};
  const bars = groups?.map((group) => ({
    label: grouping.labelOf(group.by),
    value: measure.valueOf(group),
  }));
  return (
    <div class="plot" aria-busy={loading}>
      {bars?.length === 0 ? (
        <p class="empty">Nothing to chart.</p>
      ) : (
        bars &&
        (grouping.period ? (
          <Timeline bars={bars} period={grouping.period} />
        ) : (
          <Ranking bars={bars} />
        ))
      )}
      {groupsTruncated && (
        <p class="hint">
          Only the first {groups!.length.toLocaleString('en')} groups take part. Filter the table to
          see the rest.
        </p>
      )}
    </div>
  );
}
