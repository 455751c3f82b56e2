import { stringify } from 'csv-stringify/sync';
import type { Viewer } from '../access/viewer.js';
import { groupBy } from '../collections.js';
import type { Entity } from '../read/entity.js';
import type { Query } from '../request/query/types.js';
import type { Field, ResourceType } from '../schema/types.js';
import { isMixed, variantsOf } from '../schema/variants.js';
import type { ColumnType, Value } from '../values/types.js';

/** Spreadsheets run such text as a formula, also after white space and in the full-width forms. */
const FORMULA = /^[\t\r\n]|^\s*[-=+@－＝＋＠]/;
const NUMBER = /^-?\d+(\.\d+)?$/;

/** Left to itself, the library quotes only a whole CRLF. Quotes also tell an empty text from null. */
const RFC_4180 = {
  record_delimiter: '\r\n',
  quoted_match: /[\r\n]/,
  cast: { string: (value: string) => (value ? value : { value, quoted_empty: true }) },
};

type Cell = string | null;

interface CsvColumn {
  readonly name: string;
  readonly cellOf: (entity: Entity, attributes: Record<string, Value>) => Cell;
}

/** The resources of a list as a table: their ids, their attributes, and the ids of their to-ones. */
export class Sheet {
  /** What has to be read for it. */
  readonly fields: Query['fields'];
  readonly #columns: CsvColumn[];

  constructor(type: ResourceType, asked: Query['fields'], viewer: Viewer) {
    const hasCell = (field: Field) =>
      viewer.canRead(field) && (field.kind === 'attribute' || !field.toMany);
    const fieldsOf = (it: ResourceType) =>
      [...(asked.get(it) ?? [...it.attributes, ...it.relationships])].filter(hasCell);
    const fields = new Map(variantsOf(type).map((it) => [it, new Set(fieldsOf(it))]));
    const byName = groupBy(
      [...fields.values()].flatMap((it) => [...it]),
      ({ name }) => name,
    );
    this.fields = fields;
    this.#columns = [
      { name: 'id', cellOf: ({ id, layout }) => textOf(id, layout.type.key[0]) },
      ...(isMixed(type)
        ? [{ name: 'type', cellOf: ({ layout }: Entity) => layout.type.name }]
        : []),
      ...[...byName].flatMap(([name, namesakes]) => this.#columnsOf(name, namesakes)),
    ];
  }

  /** With a byte-order mark, by which spreadsheets know UTF-8. */
  header(): string {
    return stringify([this.#columns.map(({ name }) => name)], { ...RFC_4180, bom: true });
  }

  rows(entities: readonly Entity[]): string {
    const records = entities.map((entity) => {
      const attributes = entity.attributes();
      return this.#columns.map(({ cellOf }) => cellOf(entity, attributes));
    });
    return stringify(records, RFC_4180);
  }

  /** Among several types, each may have a field of its own under the name, or none. */
  #columnsOf(name: string, namesakes: readonly Field[]): CsvColumn[] {
    const fieldOf = ({ layout: { type } }: Entity) => {
      const field = type.fields.get(name);
      return field && this.fields.get(type)?.has(field) ? field : undefined;
    };
    const memberOf = (entity: Entity) => {
      const field = fieldOf(entity);
      return field?.kind === 'relationship' ? entity.toOne(field) : undefined;
    };
    const cellOf: CsvColumn['cellOf'] = (entity, attributes) => {
      const field = fieldOf(entity);
      if (field?.kind === 'attribute') return textOf(attributes[name], field.column);
      const member = memberOf(entity);
      return textOf(member?.id, member?.type.key[0]);
    };
    if (!namesakes.some((it) => it.kind === 'relationship' && isMixed(it.target)))
      return [{ name, cellOf }];
    return [
      { name, cellOf },
      { name: `${name}.type`, cellOf: (entity) => memberOf(entity)?.type.name ?? null },
    ];
  }
}

function textOf(value: Value | undefined, column: ColumnType | undefined): Cell {
  if (value == null) return null;
  if (typeof value !== 'string') return JSON.stringify(value);
  // Ids, and numbers with many digits, come as strings.
  const isNumber = (column?.kind === 'integer' || column?.kind === 'decimal') && NUMBER.test(value);
  return !isNumber && FORMULA.test(value) ? `'${value}` : value;
}
