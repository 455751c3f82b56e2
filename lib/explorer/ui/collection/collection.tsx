import { useEffect, useRef } from 'preact/hooks';
import type { ApiDocument, Resource } from '../api/client.js';
import { useGet, useTask } from '../api/hooks.js';
import { heading, singular, words } from '../api/labels.js';
import { useLive } from '../api/live.js';
import type { Type } from '../api/model.js';
import { type Query, relatedPath, search, withQuery } from '../api/paths.js';
import { census } from '../api/totals.js';
import { ChartButton, ChartCard } from '../chart/chart-card.js';
import { chartOf, chartQuery } from '../chart/choices.js';
import { Failure } from '../parts/failure.js';
import { Icon } from '../parts/icon.js';
import { PageHeader, type Parent, ParentCrumbs } from '../parts/page-header.js';
import { Pager } from '../parts/pager.js';
import { SearchBox } from '../parts/search-box.js';
import { changed, go, NEW, route } from '../route.js';
import { countedOf, countsQuery, tableQuery, wholeQuery } from './columns.js';
import { downloadCsv } from './download.js';
import { Filters } from './filters.js';
import { Table } from './table.js';

const PAGE_SIZE = 25;
const RECOUNT_MS = 500;

export function Collection({ type, parent }: { type: Type; parent?: Parent }) {
  const { query } = route.value;
  const text = query.get('q') ?? '';
  const page = Math.max(1, Math.trunc(Number(query.get('page'))) || 1);
  const size = Math.min(PAGE_SIZE, type.maxPageSize);
  const { name } = parent?.relationship ?? type;
  const path = parent ? relatedPath(parent.relationship, parent.id) : type.path;
  const filters: Query = [
    ...search(type, text),
    ...[...query].filter(([key]) => key.startsWith('filter[')),
  ];
  const rows: Query = [...filters, ...[...query].filter(([key]) => key === 'sort')];
  const pageWith = (columns: Query) =>
    withQuery(path, [...rows, ...columns, ['page[number]', page], ['page[size]', size]]);
  const url = pageWith(tableQuery(type));
  const { body, error, loading } = useGet<ApiDocument<Resource[]>>(url, { live: true });
  const needsCounts =
    !loading &&
    body?.data.some(({ relationships }) =>
      countedOf(type).some(({ name }) => relationships?.[name]?.links?.next),
    );
  const { body: counts } = useGet<ApiDocument<Resource[]>>(
    needsCounts ? pageWith(countsQuery(type)) : undefined,
    { background: true, live: true },
  );
  const chart = chartOf(type, query);
  const download = useTask();
  // A chart also changes with the rows of other pages.
  useLive(type, pageWith([...wholeQuery(type), ...(chart ? chartQuery(chart) : [])]));
  useRecount(url, loading ? undefined : body?.meta?.total);
  useEffect(searchOnSlash, []);

  return (
    <div class="collection">
      <PageHeader
        title={heading(parent?.relationship ?? type)}
        above={parent && <ParentCrumbs {...parent} />}
      >
        {type.can.export && (
          <button
            class="button"
            aria-disabled={download.busy}
            onClick={() => download.run(() => downloadCsv(withQuery(path, rows), name))}
          >
            <Icon name="download" />
            Download CSV
          </button>
        )}
        {(parent?.relationship ?? type).creatable.length > 0 && (
          <a class="button primary" href={`#${path}/${NEW}`}>
            <Icon name="plus" />
            New {singular(type)}
          </a>
        )}
      </PageHeader>
      <div class="toolbar">
        <SearchBox
          label={`Search ${words(type.name)}`}
          text={text}
          // One search is one step of history, however many pauses it was typed with.
          onSearch={(q) => go(changed({ q }), { replace: text !== '' && q !== '' })}
        />
        <ChartButton type={type} isOn={chart !== undefined} />
        <Filters type={type} />
        {body && (
          <Pager
            document={body}
            shown={body.data.length}
            page={page}
            size={size}
            onPage={(next) => go(changed({ page: next > 1 ? next : '' }))}
          />
        )}
      </div>
      {download.error && <Failure error={download.error} />}
      {error && <Failure error={error} />}
      {chart && !error && <ChartCard type={type} chart={chart} path={path} filters={filters} />}
      {body && !error && (
        <Table key={page} type={type} document={body} counts={counts?.data} loading={loading} />
      )}
    </div>
  );
}

/** The sidebar's counts follow when the size of one list changes, though not for each change of a burst. */
function useRecount(url: string, total: number | undefined) {
  const last = useRef({ url, total });
  useEffect(() => {
    const hasChanged =
      last.current.url === url && total !== undefined && last.current.total !== undefined;
    last.current = { url, total };
    const timer = hasChanged ? setTimeout(() => census.value++, RECOUNT_MS) : undefined;
    return () => clearTimeout(timer);
  }, [url, total]);
}

function searchOnSlash() {
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.key !== '/' || (event.target as Element).closest('input, select, dialog')) return;
    event.preventDefault();
    document.querySelector<HTMLElement>('.toolbar input')?.focus();
  };
  addEventListener('keydown', onKeyDown);
  return () => removeEventListener('keydown', onKeyDown);
}
