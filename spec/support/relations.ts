import { Model } from 'objection';

type Columns = string | string[];

const direct =
  (relation) =>
  (modelClass, from: Columns, to: Columns, options = {}) => ({
    relation,
    modelClass,
    join: { from, to },
    ...options,
  });

const joined =
  (relation) =>
  (
    modelClass,
    from: Columns,
    [near, far, through]: [Columns, Columns, object?],
    to: Columns,
    options = {},
  ) => ({
    relation,
    modelClass,
    join: { from, through: { from: near, to: far, ...through }, to },
    ...options,
  });

// Objection's relation mappings, each on one line.
export const belongsToOne = direct(Model.BelongsToOneRelation);
export const hasOne = direct(Model.HasOneRelation);
export const hasMany = direct(Model.HasManyRelation);
export const manyToMany = joined(Model.ManyToManyRelation);
export const hasOneThrough = joined(Model.HasOneThroughRelation);
