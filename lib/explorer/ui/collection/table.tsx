import { type ApiDocument, membersOf, resolve, type Resource } from '../api/client.js';
import { heading, labelAttributes, labelOf, words } from '../api/labels.js';
import type { Attribute, Relationship, Type } from '../api/model.js';
import { fields, labelFields, type Query, relatedPath, resourcePath } from '../api/paths.js';
import { kindOf } from '../api/values.js';
import { Chip } from '../parts/chip.js';
import { Icon } from '../parts/icon.js';
import { Value } from '../parts/value.js';
import { changed, route } from '../route.js';

const MOST_TO_ONE = 8;
const MOST_TO_MANY = 3;
const MEMBERS_SHOWN = 2;

function columnsOf(type: Type) {
  const labels = labelAttributes(type);
  const includable = type.relationships.filter((each) => each.includable);
  const toOne = includable.filter(({ toMany }) => !toMany).slice(0, MOST_TO_ONE);
  // Join tables first, since tags say more about a row than its children do.
  const toMany = includable
    .filter((each) => each.toMany)
    .sort((a, b) => Number(b.key === 'join') - Number(a.key === 'join'))
    .slice(0, MOST_TO_MANY);
  const attributes = type.attributes.filter(
    (each) => each.output && each.output.format !== 'byte' && !labels.includes(each),
  );
  return { labels, relationships: [...toOne, ...toMany], attributes };
}

/** Asks for what the table shows and no more, in one request. */
export function tableQuery(type: Type): Query {
  const { labels, relationships, attributes } = columnsOf(type);
  const own = fields(type, [...labels, ...attributes, ...relationships]);
  if (relationships.length === 0) return [own];
  const targets = new Set(relationships.map(({ target }) => target));
  targets.delete(type);
  return [
    ['include', relationships.map(({ name }) => name).join(',')],
    ...relationships
      .filter(({ toMany }) => toMany)
      .map(({ name }): Query[number] => [
        `page[${name}][size]`,
        Math.min(MEMBERS_SHOWN, type.maxPageSize),
      ]),
    own,
    ...[...targets].map(labelFields),
  ];
}

export function Table(props: { type: Type; document: ApiDocument<Resource[]>; loading: boolean }) {
  const { type, document } = props;
  const { labels, relationships, attributes } = columnsOf(type);
  const [label] = labels;
  const alignment = (attribute: Attribute) => (kindOf(attribute) === 'number' ? 'number' : '');
  return (
    <div class="card table" aria-busy={props.loading}>
      <table aria-label={heading(type)}>
        <thead>
          <tr>
            <Header title="Id" sort="id" />
            <Header
              title={labels.length === 1 ? heading(label!) : label ? 'Name' : 'Resource'}
              sort={label?.sortable && label.name}
            />
            {relationships.map((each) => (
              <Header title={heading(each)} sort={sortKey(each)} />
            ))}
            {attributes.map((each) => (
              <Header
                title={heading(each)}
                sort={each.sortable && each.name}
                class={alignment(each)}
              />
            ))}
          </tr>
        </thead>
        <tbody>
          {document.data.map((resource) => (
            <tr key={resource.id}>
              <td>
                <div class="id clip">{resource.id}</div>
              </td>
              <th scope="row">
                <a class="clip" href={`#${resourcePath(type, resource.id)}`}>
                  {labelOf(type, resource)}
                </a>
              </th>
              {relationships.map((relationship) => (
                <td>
                  <Related relationship={relationship} resource={resource} document={document} />
                </td>
              ))}
              {attributes.map((attribute) => (
                <td class={alignment(attribute)}>
                  <div class="clip">
                    <Value attribute={attribute} value={resource.attributes?.[attribute.name]} />
                  </div>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {document.data.length === 0 && <p class="empty">No {words(type.name)} to show.</p>}
    </div>
  );
}

function sortKey({ name, toMany, sortable, target }: Relationship) {
  if (!sortable) return undefined;
  if (toMany) return `${name}.count`;
  const [label] = labelAttributes(target);
  return `${name}.${label?.sortable ? label.name : 'id'}`;
}

function Header(props: { title: string; sort: string | false | undefined; class?: string }) {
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
  document: ApiDocument<unknown>;
}) {
  const { relationship, resource, document } = props;
  const { data, links } = resource.relationships?.[relationship.name] ?? {};
  const members = membersOf(data);
  return (
    <div class={relationship.toMany ? 'chips many' : 'chips'}>
      {members.length === 0 && <span class="nothing">none</span>}
      {members.map((member) => (
        <Chip type={relationship.target} resource={resolve(document, member)} />
      ))}
      {links?.next && (
        <a class="more" href={`#${relatedPath(relationship, resource.id)}`}>
          more
        </a>
      )}
    </div>
  );
}
