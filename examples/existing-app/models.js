import { randomUUID } from 'node:crypto';
import { Model } from 'objection';
import softDelete from 'objection-js-soft-delete';
import unique from 'objection-unique';
import visibility from 'objection-visibility';
import { knex } from './database.js';

// Nothing here knows of Linkage.

export class User extends unique({ fields: ['name'] })(visibility.default(Model)) {
  static tableName = 'users';
  static hidden = ['token'];
  static relationMappings = () => ({
    notices: {
      relation: Model.HasManyRelation,
      modelClass: Notice,
      join: { from: 'users.id', to: 'notices.authorId' },
    },
  });

  async $beforeInsert(context) {
    await super.$beforeInsert(context);
    this.token = randomUUID();
  }
}

export class Notice extends softDelete.default({
  columnName: 'deletedAt',
  deletedValue: knex.fn.now(),
})(Model) {
  static tableName = 'notices';
  static jsonSchema = { type: 'object', properties: { text: { type: 'string', minLength: 3 } } };
  static relationMappings = () => ({
    author: {
      relation: Model.BelongsToOneRelation,
      modelClass: User,
      join: { from: 'notices.authorId', to: 'users.id' },
    },
  });

  // As in many applications, the hook passes no transaction on.
  async $afterInsert(context) {
    await super.$afterInsert(context);
    const author = await User.query().findById(this.authorId);
    await author.$query().increment('noticeCount', 1);
  }

  async $beforeUpdate(options, context) {
    await super.$beforeUpdate(options, context);
    if (this.text !== undefined) this.editedAt = new Date().toISOString();
  }
}
