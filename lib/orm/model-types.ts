import type { DataPropertyNames, Model, ModelRelations } from 'objection';

type TypedAny<M> = { [Name in keyof M]-?: 0 extends 1 & M[Name] ? Name : never }[keyof M];

/** A model's fields that are no relations. Objection 3 takes one of the type `any` for a relation. */
export type PropertyNames<M extends Model> = Exclude<
  DataPropertyNames<M>,
  Exclude<ModelRelations<M>, TypedAny<M>>
>;
