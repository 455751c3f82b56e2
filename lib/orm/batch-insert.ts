import type { AnyQueryBuilder, Model } from 'objection';

interface InsertOperation {
  readonly models: readonly Model[];
  onBefore2: (this: object, query: AnyQueryBuilder, result: unknown) => unknown;
  /** From Objection 4. */
  _hasIdsToReturn?(): boolean;
}

/**
 * An insert of several models whose ids nobody reads. Objection refuses one where it could not learn
 * the ids: version 3 on SQLite and MySQL, and version 4 on MySQL.
 */
export function insertWithoutIds(query: AnyQueryBuilder, models: Model[]): AnyQueryBuilder {
  // What runs is a clone of the query, with operations of its own.
  return query.insert(models).runBefore((result, running) => {
    const builder = running as unknown as { findOperation(name: string): InsertOperation | null };
    const operation = builder.findOperation('insert');
    if (operation?._hasIdsToReturn) operation._hasIdsToReturn = () => false;
    else if (operation) skipBatchCheck(operation);
    return result;
  }) as AnyQueryBuilder;
}

/** Objection 3 reads `models` twice there: to count them, and then to run their hooks. */
function skipBatchCheck(operation: InsertOperation): void {
  const { onBefore2 } = operation;
  operation.onBefore2 = (query, result) => {
    let reads = 0;
    const models = { get: () => (reads++ === 0 ? [] : operation.models) };
    return onBefore2.call(Object.create(operation, { models }) as object, query, result);
  };
}
