import { expect } from 'chai';
import { Model } from 'objection';
import { expectStatus, resourceDocument, toMany, toOne } from '../support/index.js';
import { useWorkshop, withWorkshop } from './workshop.js';

class Open extends Model {
  [field: string]: any;
}

describe('values that an update sends back unchanged', () => {
  const db = useWorkshop();
  const stored = () => db.knex('locks').where({ id: 1 }).first();
  const asRead = { name: 'Lock 1', mode: 'pin', code: 'hashed 1234', stamp: 'old' };
  const update = async (api, changes: object, relationships?: object) => {
    const document = resourceDocument('locks', 1, { ...asRead, ...changes }, relationships);
    expectStatus(await api.patch('/locks/1', document), 200);
  };
  const hashPin = (lock) => {
    if (lock.mode === 'pin' && lock.code) lock.code = `hashed ${lock.code}`;
    return lock;
  };

  class Hashing extends Open {
    $beforeUpdate() {
      if (this.name) this.position = this.name.length;
      hashPin(this);
      this.stamp = 'new';
    }
  }

  const models = {
    $beforeUpdate: Hashing,
    'a model with a schema': class extends Hashing {
      static jsonSchema = { type: 'object', properties: { mode: { type: 'string' } } };
    },
    'a static hook': class extends Model {
      static beforeUpdate = ({ inputItems }) => inputItems.forEach(hashPin);
    },
    $parseJson: class extends Model {
      $parseJson(json) {
        return hashPin({ ...json });
      }
    },
    $formatDatabaseJson: class extends Model {
      $formatDatabaseJson(json) {
        return hashPin(super.$formatDatabaseJson(json));
      }
    },
  };
  for (const [name, Lock] of Object.entries(models)) {
    it(`are seen by ${name}, and not hashed again`, () =>
      withWorkshop(db, { Lock }, async (api) => {
        await update(api, { name: 'Renamed' });
        expect(await stored()).to.include({ name: 'Renamed', code: 'hashed 1234' });
        await update(api, { code: '9999' });
        expect(await stored()).to.include({ code: 'hashed 9999' });
      }));
  }

  it('are hashed where a changed value asks for it', () =>
    withWorkshop(db, { Lock: Hashing }, async (api) => {
      await db.knex('locks').update({ mode: 'plain', code: '1234' });
      await update(api, { code: '1234' });
      expect(await stored()).to.include({ mode: 'pin', code: 'hashed 1234' });
    }));

  it('can be replaced by a hook, also if they are read-only', () =>
    withWorkshop(db, { Lock: Hashing, locks: { readOnly: ['stamp', 'mode'] } }, async (api) => {
      await update(api, { code: '9999' });
      expect(await stored()).to.include({ stamp: 'new', code: 'hashed 9999' });
    }));

  it('are never reworked if the caller may not write them', () => {
    const locks = { access: { fields: { code: { write: false } } } };
    return withWorkshop(db, { Lock: Hashing, locks }, async (api) => {
      await db.knex('locks').update({ mode: 'plain' });
      await update(api, {});
      expect(await stored()).to.include({ mode: 'pin', code: 'hashed 1234' });
    });
  });

  it('include a foreign key, but are neither written nor shown to rules', () => {
    const seen: unknown[] = [];
    class Watching extends Model {
      $beforeUpdate() {
        seen.push(this.toJSON());
      }
    }
    const locks = { access: { update: ({ values }) => seen.push({ ...values }) > 0 } };
    return withWorkshop(db, { Lock: Watching, locks }, async (api) => {
      const sql = await api.statements(() =>
        update(api, { name: 'New' }, { door: toOne('doors', 1) }),
      );
      expect(seen).to.eql([{ name: 'New' }, { ...asRead, name: 'New', door_id: 1 }]);
      expect(sql.find((it) => it.startsWith('update'))).not.to.match(/mode|code|door_id/);
    });
  });

  it('call no hook by themselves', () =>
    withWorkshop(db, { Lock: Hashing }, async (api) => {
      await update(api, {});
      expect(await stored()).to.include(asRead);
    }));

  it('need not pass a validation that is newer than they are', () => {
    class Strict extends Hashing {
      static jsonSchema = {
        type: 'object',
        properties: { name: { type: 'string', maxLength: 2 } },
      };
    }
    return withWorkshop(db, { Lock: Strict }, async (api) => {
      await update(api, { code: '9999' });
      expect(await stored()).to.include({ name: 'Lock 1', code: 'hashed 9999' });
    });
  });
});

describe('an update hook that takes old', () => {
  const db = useWorkshop();
  const ordered = { orderBy: 'position' };
  const doors = { relationships: { locks: ordered, tags: ordered } };
  const stamps = () => db.knex('locks').orderBy('id').pluck('stamp');
  const stamp = (lock, old) =>
    void (lock.stamp = `${old.id} was at ${old.door_id}.${old.position}`);

  const models = {
    instance: class extends Model {
      $beforeUpdate(...args) {
        stamp(this, args[0].old);
      }
    },
    static: class extends Model {
      static beforeUpdate = ({ inputItems, modelOptions }) =>
        stamp(inputItems[0], modelOptions.old);
    },
  };
  for (const [kind, Lock] of Object.entries(models)) {
    it(`gets it for each child that is linked, reordered or unlinked (${kind})`, () =>
      withWorkshop(db, { Lock, doors }, async (api) => {
        const path = '/doors/2/relationships/locks';
        expectStatus(await api.post(path, toMany('locks', [1, 2])), 204);
        expect(await stamps()).to.eql(['1 was at 1.1', '2 was at 1.2']);
        expectStatus(await api.patch(path, toMany('locks', [2, 1])), 204);
        expect(await stamps()).to.eql(['1 was at 2.1', '2 was at 2.2']);
        expectStatus(await api.patch(path, toMany('locks', [])), 204);
        expect(await stamps()).to.eql(['1 was at 2.2', '2 was at 2.1']);
        expect(await db.knex('locks').pluck('door_id')).to.eql([null, null]);
      }));
  }

  it('gets it for a join row', () => {
    class DoorTag extends Open {
      $beforeUpdate({ old }) {
        this.label = `${this.label ?? 'moved'} from ${old.label} at ${old.position}`;
      }
    }
    return withWorkshop(db, { DoorTag, doors }, async (api) => {
      const data = [
        { type: 'tags', id: '2', meta: { label: 'new' } },
        { type: 'tags', id: '1' },
      ];
      expectStatus(await api.patch('/doors/2/relationships/tags', { data }), 204);
      expect(await db.knex('door_tags').orderBy('position').pluck('label')).to.eql([
        'moved from new from old at 2 at 2',
        'moved from old at 1',
      ]);
    });
  });

  it('is the only kind that costs a statement for each child', () => {
    class Lock extends Open {
      $beforeUpdate() {
        this.stamp = 'new';
      }
    }
    return withWorkshop(db, { Lock, doors }, async (api) => {
      const sql = await api.statements(() =>
        api.post('/doors/2/relationships/locks', toMany('locks', [1, 2])),
      );
      expect(sql.filter((it) => it.startsWith('update'))).to.have.length(1);
      await db.knex('locks').update({ stamp: 'old' });
      expectStatus(await api.patch('/doors/2/relationships/locks', toMany('locks', [2, 1])), 204);
      expect(await db.knex('locks').orderBy('position').pluck('id')).to.eql([2, 1]);
      expect(await stamps()).to.eql(['new', 'new']);
    });
  });
});
