import type { Sql } from '../sql/fragments.js';
import type { Syntax } from '../sql/syntax.js';

interface Casts {
  toText(integer: Sql): Sql;
  /** Null unless the text is the one spelling of an integer. */
  toInteger(text: Sql): Sql;
}

/** For a database that would compare a polymorphic key's text with an integer as a number. */
export function mixedKeyConverter(casts: Casts): Syntax['convertKey'] {
  return (expression, from, to) => {
    if (from.kind === 'integer' && to.isMixedKey && to.kind === 'text')
      return casts.toText(expression);
    const isTextForInteger = from.isMixedKey && from.kind === 'text' && to.kind === 'integer';
    return isTextForInteger ? casts.toInteger(expression) : expression;
  };
}
