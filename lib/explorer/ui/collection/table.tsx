import { type ApiDocument, keyOf, membersOf, resolve, type Resource } from '../api/client.js';
import { counted, heading, labelAttributes, labelOf, singular, words } from '../api/labels.js';
import { hasField, isMixed, type Relationship, type Type, variantOf } from '../api/model.js';
import { relatedPath, resourcePath } from '../api/paths.js';
import { kindOf } from '../api/values.js';
import { Chip, tint } from '../parts/chip.js';
import { Icon } from '../parts/icon.js';
import { Value } from '../parts/value.js';
import { changed, route } from '../route.js';
import { type Column, columnsOf, showsMembers } from './columns.js';

export function Table(props: {
  type: Type;
  document: ApiDocument<Resource[]>;
  /** The same rows with their totals, which come later. */
  counts: Resource[] | undefined;
  loading: boolean;
}) {
  const { type, document } = props;
  const labels = labelAttributes(type);
  const [label] = labels;
  const columns = columnsOf(type);
  return (
    <div class="card table" aria-busy={props.loading}>
      <table aria-label={heading(type)}>
        <thead>
          <tr>
            <Header title="Id" sort="id" />
            <Header
              title={labels.length === 1 ? heading(label!) : label ? 'Name' : 'Resource'}
              sort={label && sortKey(label)}
            />
            {isMixed(type) && <Header title="Type" sort="type" />}
            {columns.map((column) => (
              <Header title={heading(column)} sort={sortKey(column)} class={alignment(column)} />
            ))}
          </tr>
        </thead>
        <tbody>
          {document.data.map((resource) => (
            <Row
              key={keyOf(resource)}
              among={type}
              columns={columns}
              resource={resource}
              counts={props.counts?.find((it) => keyOf(it) === keyOf(resource))}
              document={document}
            />
          ))}
        </tbody>
      </table>
      {document.data.length === 0 && <p class="empty">No {words(type.name)} to show.</p>}
    </div>
  );
}

function Row(props: {
  among: Type;
  columns: Column[];
  resource: Resource;
  counts: Resource | undefined;
  document: ApiDocument<unknown>;
}) {
  const { among, columns, resource, document } = props;
  const type = variantOf(among, resource);
  const cell = (column: Column) =>
    'target' in column ? (
      <Related
        relationship={column}
        resource={resource}
        total={props.counts?.relationships?.[column.name]?.meta?.total}
        document={document}
      />
    ) : (
      <div class="clip">
        <Value attribute={column} value={resource.attributes?.[column.name]} />
      </div>
    );
  return (
    <tr>
      <td>
        <div class="id clip">{resource.id}</div>
      </td>
      <th scope="row">
        <a class="clip" href={`#${resourcePath(type, resource.id)}`}>
          {labelOf(type, resource)}
        </a>
      </th>
      {isMixed(among) && (
        <td>
          <a class="chip" style={tint(type)} href={`#${type.path}`}>
            {singular(type)}
          </a>
        </td>
      )}
      {columns.map((column) => (
        <td class={alignment(column)}>{hasField(type, column) && cell(column)}</td>
      ))}
    </tr>
  );
}

function alignment(column: Column): string | undefined {
  return 'target' in column || kindOf(column) !== 'number' ? undefined : 'number';
}

function sortKey(column: Column): string | undefined {
  if (!column.sortable) return undefined;
  if (!('target' in column)) return column.name;
  if (column.toMany) return `${column.name}.count`;
  const [label] = labelAttributes(column.target);
  return `${column.name}.${label?.sortable ? label.name : column.isPolymorphic ? 'type' : 'id'}`;
}

function Header(props: { title: string; sort: string | undefined; class?: string }) {
  const { title, sort } = props;
  if (!sort) return <th class={props.class}>{title}</th>;
  const current = route.value.query.get('sort');
  const order = current === sort ? 'ascending' : current === `-${sort}` ? 'descending' : undefined;
  const next = order ? { ascending: `-${sort}`, descending: '' }[order] : sort;
  return (
    <th class={props.class} aria-sort={order}>
      <a href={`#${changed({ sort: next })}`} title={`Sort by ${sort}`}>
        {title}
        {order && <Icon name={order === 'ascending' ? 'up' : 'down'} />}
      </a>
    </th>
  );
}

function Related(props: {
  relationship: Relationship;
  resource: Resource;
  total: number | undefined;
  document: ApiDocument<unknown>;
}) {
  const { relationship, resource, document } = props;
  const { data, links } = resource.relationships?.[relationship.name] ?? {};
  const members = membersOf(data);
  if (members.length === 0) return <span class="nothing">none</span>;
  const { target, toMany } = relationship;
  const all = `#${relatedPath(relationship, resource.id)}`;
  if (!showsMembers(relationship)) {
    const total = links?.next ? props.total : members.length;
    return (
      <a class="chip" style={tint(target)} href={all}>
        {total ? counted(total, singular(target)) : 'several'}
      </a>
    );
  }
  return (
    <div class={toMany ? 'chips many' : 'chips'}>
      {members.map((member) => (
        <Chip among={target} resource={resolve(document, member)} />
      ))}
      {links?.next && (
        <a class="more" href={all}>
          more
        </a>
      )}
    </div>
  );
}
