/** SQL text with its bound values. As in Knex, `?` is a placeholder and `\?` a question mark. */
export interface Sql {
  readonly text: string;
  readonly values: readonly unknown[];
}

const NO_VALUES: readonly unknown[] = [];

/** Joins fragments. It takes no strings, so that client text cannot become SQL by accident. */
export function sql(strings: TemplateStringsArray, ...parts: Sql[]): Sql {
  let text = strings[0]!;
  let values = NO_VALUES;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index]!;
    text += part.text + strings[index + 1]!;
    if (part.values.length > 0) values = values.length ? values.concat(part.values) : part.values;
  }
  return { text, values };
}

/** Text that comes from our own code or the catalog, never from a client. */
export function trusted(text: string): Sql {
  return { text, values: NO_VALUES };
}

/** Text from the catalog, in which no question mark is a placeholder. */
export function verbatim(text: string): Sql {
  return trusted(text.replaceAll('?', '\\?'));
}

export function bound(value: unknown): Sql {
  return { text: '?', values: [value] };
}

export function join(parts: readonly Sql[], separator = ', '): Sql {
  if (parts.length === 1) return parts[0]!;
  const values: unknown[] = [];
  let text = '';
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index]!;
    text += index === 0 ? part.text : separator + part.text;
    for (const value of part.values) values.push(value);
  }
  return { text, values };
}

export const NOTHING = trusted('');
export const TRUE = trusted('1 = 1');
export const FALSE = trusted('1 = 0');

export type Conditions = readonly (Sql | undefined)[];

export function and(conditions: Conditions): Sql {
  const present = conditions.filter((condition) => condition !== undefined);
  return present.length === 0 ? TRUE : join(present, ' and ');
}

export function or(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? FALSE : sql`(${join(conditions, ' or ')})`;
}

export function where(conditions: Conditions): Sql {
  const condition = and(conditions);
  return condition === TRUE ? NOTHING : sql` where ${condition}`;
}

/** Pairs the expressions off as equal. */
export function equal(left: readonly Sql[], right: readonly Sql[]): Sql {
  return and(left.map((expression, index) => sql`${expression} = ${right[index]!}`));
}

export function tuple(expressions: readonly Sql[]): Sql {
  return expressions.length === 1 ? expressions[0]! : sql`(${join(expressions)})`;
}

export function qualify(table: Sql, columns: readonly { readonly quoted: Sql }[]): Sql[] {
  return columns.map(({ quoted }) => sql`${table}.${quoted}`);
}

/** Replaces each placeholder, and unescapes the other question marks. */
export function fillPlaceholders(text: string, fill: (index: number) => string): string {
  let index = 0;
  return text.replace(/\\?\?/g, (match) => (match === '?' ? fill(index++) : '?'));
}
