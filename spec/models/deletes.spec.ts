import { expect } from 'chai';
import { Model } from 'objection';
import { expectError, expectStatus } from '../support/index.js';
import { useWorkshop, withWorkshop } from './workshop.js';

describe("a model's delete hooks", () => {
  const db = useWorkshop();
  const idsIn = (table: string) => db.knex(table).orderBy('id').pluck('id');

  class Tidy extends Model {
    async $beforeDelete({ transaction }) {
      await transaction('locks').where({ door_id: this.$id() }).delete();
    }
    async $afterDelete({ transaction }) {
      await transaction('notes').where({ door_id: this.$id() }).delete();
    }
  }

  class Soft extends Model {
    static async beforeDelete({ asFindQuery, cancelQuery, context }) {
      if (!context.ctx.get('force')) cancelQuery(await asFindQuery().patch({ deleted: true }));
    }
  }

  it('can remove the dependents', () =>
    withWorkshop(db, { Door: Tidy }, async (api) => {
      for (const id of [1, 2, 3]) expectStatus(await api.delete(`/doors/${id}`), 204);
      for (const table of ['doors', 'locks', 'notes', 'door_tags'])
        expect(await db.knex(table)).to.eql([]);
    }));

  it('are undone if they leave some', () => {
    class Careless extends Model {
      static async beforeDelete({ transaction }) {
        await transaction('locks').where({ id: 1 }).delete();
      }
    }
    return withWorkshop(db, { Door: Careless }, async (api) => {
      for (const [id, relationship] of [
        [1, 'locks'],
        [3, 'notes'],
      ]) {
        const error = expectError(await api.delete(`/doors/${id}`), 409, {
          code: 'has-dependents',
        });
        expect(error.meta).to.eql({ relationship });
      }
      expect(await idsIn('locks')).to.eql([1, 2]);
      expect(await idsIn('doors')).to.eql([1, 2, 3]);
    });
  });

  it('do not get round an option that restricts', () => {
    const doors = { relationships: { locks: { onDelete: 'restrict' } } } as const;
    return withWorkshop(db, { Door: Tidy, doors }, async (api) => {
      expectError(await api.delete('/doors/1'), 409, { code: 'has-dependents' });
      expect(await idsIn('locks')).to.eql([1, 2]);
    });
  });

  it('keep every link when they cancel the delete', () => {
    const told: string[] = [];
    const afterCommit = ({ operation, type }) => told.push(`${operation} ${type}`);
    return withWorkshop(
      db,
      { Door: Soft, doors: { afterCommit }, signs: { afterCommit } },
      async (api) => {
        for (const id of [1, 2, 3]) expectStatus(await api.delete(`/doors/${id}`), 204);
        expect(await db.knex('doors').where({ deleted: true })).to.have.length(3);
        expect(await db.knex('door_tags')).to.have.length(2);
        expect(await idsIn('signs')).to.eql([1]);
        expect(await db.knex('locks').pluck('door_id')).to.eql([1, 1]);
        expect(told).to.eql(Array(3).fill('delete doors'));
      },
    );
  });

  it('lose them when they let it through', () =>
    withWorkshop(db, { Door: Soft, signs: { afterCommit() {} } }, async (api) => {
      expectStatus(await api.delete('/doors/2', undefined, { force: 'yes' }), 204);
      expect(await idsIn('doors')).to.eql([1, 3]);
      expect(await db.knex('door_tags')).to.eql([]);
      expect(await idsIn('signs')).to.eql([]);
    }));

  it('still take what is owned with a cancelled delete', () => {
    const doors = {
      relationships: { locks: { owned: true }, tags: { onDelete: 'nullify' } },
    } as const;
    return withWorkshop(db, { Door: Soft, Lock: Soft, doors }, async (api) => {
      for (const id of [1, 2]) expectStatus(await api.delete(`/doors/${id}`), 204);
      expect(await db.knex('locks').where({ deleted: true, door_id: 1 })).to.have.length(2);
      expect(await db.knex('door_tags')).to.eql([]);
    });
  });
});
