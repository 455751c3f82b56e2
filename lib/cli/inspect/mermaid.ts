import type { Table } from '../../dialects/catalog.js';
import type { Join } from '../../introspect/joins.js';
import { columnsOf, type TableLink } from '../../introspect/links.js';
import type { Survey } from '../../introspect/survey.js';
import { columnNamed, isUnique } from '../../introspect/tables.js';

/** The types, and a line for each key and join. What is inferred is dashed. */
export function asMermaid({ blueprints, classification }: Survey): string {
  const entity = (table: Table) => quoted(blueprints.get(table)!.type!);
  const stroke = (links: readonly TableLink[]) =>
    links.some((it) => it.origin === 'inferred') ? '..' : '--';

  function keyLines(link: TableLink): string[] {
    const columns = columnsOf(link);
    const isOptional =
      link.targets.length > 1 || columns.some((it) => columnNamed(link.child, it).nullable);
    const line = `${isOptional ? '|o' : '||'}${stroke([link])}${isUnique(link.child, columns) ? 'o|' : 'o{'}`;
    const label = quoted(link.columns.join(', '));
    return link.targets.map(
      ({ parent }) => `${entity(parent)} ${line} ${entity(link.child)} : ${label}`,
    );
  }

  function joinLines({ table, links }: Join): string[] {
    return links[0].targets.flatMap((left) =>
      links[1].targets.map(
        (right) =>
          `${entity(left.parent)} }o${stroke(links)}o{ ${entity(right.parent)} : ${quoted(table.name)}`,
      ),
    );
  }

  const lines = [
    ...[...blueprints.values()].flatMap(({ type }) => (type === undefined ? [] : quoted(type))),
    ...classification.links.flatMap(keyLines),
    ...classification.joins.flatMap(joinLines),
  ];
  return ['erDiagram', ...lines.map((line) => `  ${line}`)].join('\n');
}

/** Mermaid reads directives, entities and HTML even between quotes. */
const quoted = (name: string) => `"${name.replace(/[^\p{L}\p{M}\p{N} ,._-]/gu, '_')}"`;
