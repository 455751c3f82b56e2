import type { Client, Submittable } from 'pg';
import { remember } from '../../collections.js';
import { type Meter, Result } from '../dialect.js';

type Fields = (string | null)[];
type Callback = (
  error: Error | null,
  summary: { command: string; rowCount: number | null },
) => void;

type QueryClass = new (
  text: string,
  values: readonly unknown[],
  callback: Callback,
) => Submittable & { name: string | undefined };

/** The driver's usual query makes a parser for each column and a copy of each row. */
function textQueryClass(Query: QueryClass) {
  return class TextQuery extends Query {
    readonly kept: Fields[] = [];
    meter: Meter | undefined;
    excess: unknown;
    ownResult!: Promise<Result>;

    /** The driver returns the query itself, which whoever has wrapped `client.query` may await. */
    // oxlint-disable-next-line unicorn/no-thenable
    then(...handlers: Parameters<Promise<Result>['then']>) {
      return this.ownResult.then(...handlers);
    }

    handleRowDescription(): void {}

    handleDataRow({ fields }: { fields: Fields }): void {
      if (this.excess) return;
      try {
        this.meter?.(fields.reduce((length, field) => length + (field?.length ?? 0), 0));
        this.kept.push(fields);
      } catch (error) {
        this.excess = error;
      }
    }
  };
}

const classes = new WeakMap<QueryClass, ReturnType<typeof textQueryClass>>();

/** Values stay text, whatever parsers the application has registered with the driver. */
export function sendForText(
  client: Client,
  { name, text }: { name: string | undefined; text: string },
  values: readonly unknown[],
  meter?: Meter,
): Promise<Result> {
  const { Query } = client.constructor as unknown as { Query: QueryClass };
  const TextQuery = remember(classes, Query, () => textQueryClass(Query));
  let query!: InstanceType<typeof TextQuery>;
  const result = new Promise<Result>((resolve, reject) => {
    query = new TextQuery(text, values, (error, summary) => {
      if (query.excess ?? error) reject(query.excess ?? error);
      // A hook that swallowed a database error has left nothing to commit.
      else if (text === 'COMMIT' && summary.command === 'ROLLBACK')
        reject(new Error('The transaction was aborted by an earlier error.'));
      else resolve(new Result(query.kept, summary.rowCount ?? 0));
    });
  });
  query.name = name;
  query.meter = meter;
  query.ownResult = result;
  const sent: unknown = client.query(query);
  return sent instanceof Promise ? sent : result;
}

export function isTextQuery(statement: object): boolean {
  return 'ownResult' in statement;
}
