import { Model, type RelationMappings } from 'objection';

/** Three tables hold the same items in different numbers: see `generate`. */
export const holders = { folders: 'folder_id', shelves: 'shelf_id', bins: 'bin_id' };

class Item extends Model {
  static override tableName = 'items';
  static override relationMappings = (): RelationMappings =>
    Object.fromEntries(
      holderModels.map((modelClass) => {
        const column = holders[modelClass.tableName as keyof typeof holders];
        const join = { from: `items.${column}`, to: `${modelClass.tableName}.id` };
        return [
          column.replace('_id', ''),
          { relation: Model.BelongsToOneRelation, modelClass, join },
        ];
      }),
    );
}

class Holder extends Model {
  static override relationMappings(): RelationMappings {
    const column = holders[this.tableName as keyof typeof holders];
    const join = { from: `${this.tableName}.id`, to: `items.${column}` };
    return { items: { relation: Model.HasManyRelation, modelClass: Item, join } };
  }
}

class Folder extends Holder {
  static override tableName = 'folders';
}

class Shelf extends Holder {
  static override tableName = 'shelves';
}

class Bin extends Holder {
  static override tableName = 'bins';
}

class List extends Model {
  static override tableName = 'lists';
  static override relationMappings = (): RelationMappings => ({
    items: {
      relation: Model.ManyToManyRelation,
      modelClass: Item,
      join: {
        from: 'lists.id',
        through: { from: 'list_items.list_id', to: 'list_items.item_id' },
        to: 'items.id',
      },
    },
  });
}

const holderModels = [Folder, Shelf, Bin];
export const models = [Item, List, ...holderModels];
