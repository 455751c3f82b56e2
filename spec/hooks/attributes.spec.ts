import { hash } from 'node:crypto';
import { expect } from 'chai';
import { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  expectError,
  expectStatus,
  resourceDocument,
  useApi,
  useDatabase,
} from '../support/index.js';

class Account extends Model {
  static tableName = 'accounts';
  static jsonSchema = {
    type: 'object',
    required: ['email', 'password'],
    properties: { email: { type: 'string' }, password: { type: 'string', minLength: 8 } },
  };
}

const digest = (password: string) => hash('sha256', password);

describe('hooks: write-only and computed attributes', () => {
  const db = useDatabase(
    (knex) =>
      knex.schema.createTable('accounts', (table) => {
        table.increments('id');
        table.string('email').notNullable();
        table.string('passwordHash').notNullable();
        table.string('pin');
      }),
    {
      accounts: [
        { id: 1, email: 'ada@example.org', passwordHash: digest('old one!'), pin: '4711' },
      ],
    },
  );
  const api = useApi(db, {
    resources: [
      resource<any>(Account, {
        hidden: ['passwordHash'],
        writeOnly: ['password', 'pin'],
        computed: {
          hasPin: (account) => account.pin !== null,
          isMine: async (account, ctx) => account.email === ctx.get('x-email'),
          badge: () => 'staff',
        },
        access: { fields: { badge: { read: (ctx) => ctx.get('x-email') !== '' } } },
        beforeWrite({ values }) {
          if (values.password) values.passwordHash = digest(values.password);
        },
      }),
    ],
  });
  const stored = (id = '1') => db.knex('accounts').where({ id }).first();
  const create = (attributes) =>
    api.post('/accounts', resourceDocument('accounts', undefined, attributes));
  const update = (attributes) =>
    api.patch('/accounts/1', resourceDocument('accounts', 1, attributes));

  it('lets a hook turn a write-only attribute into a required column', async () => {
    const email = 'ben@example.org';
    const { data } = expectStatus(await create({ email, password: 'open sesame', pin: '1' }), 201);
    expect(data.attributes).to.eql({ email, hasPin: true, isMine: false });
    expect(await stored(data.id)).to.include({ passwordHash: digest('open sesame'), pin: '1' });
  });

  it('changes one only when it is sent', async () => {
    expectStatus(await update({ email: 'al@example.org' }), 200);
    expect(await stored()).to.include({ passwordHash: digest('old one!'), pin: '4711' });
    expectStatus(await update({ password: 'open sesame' }), 200);
    expect((await stored()).passwordHash).to.equal(digest('open sesame'));
  });

  it('validates one without repeating it', async () => {
    const reply = await update({ password: 'sesame' });
    expectError(reply, 422, { code: 'invalid-value', pointer: '/data/attributes/password' });
    expect(reply.text).to.not.include('sesame');
    const missing = expectError(await create({ email: 'ben@example.org' }), 422);
    expect(missing.meta.attribute).to.equal('password');
  });

  it('accepts no value for the hidden column', async () => {
    expectError(await update({ passwordHash: 'x' }), 422, { code: 'unknown-field' });
  });

  it('lets no query or ETag reveal one', async () => {
    for (const query of ['fields[accounts]=pin', 'filter[pin]=4711', 'sort=pin', 'sort=password']) {
      expectError(await api.get(`/accounts?${query}`), 400);
    }
    const [same, other] = [await update({ pin: '4711' }), await update({ pin: '0000' })];
    expect([other.text, other.headers.get('etag')]).to.eql([same.text, same.headers.get('etag')]);
    expect((await stored()).pin).to.equal('0000');
  });

  it('computes from the whole record and the request, under field rules and fieldsets', async () => {
    const email = 'ada@example.org';
    const attributesAt = async (path, headers?) =>
      expectStatus(await api.get(path, headers), 200).data[0].attributes;
    expect(await attributesAt('/accounts', { 'x-email': email })).to.eql({
      email,
      hasPin: true,
      isMine: true,
      badge: 'staff',
    });
    expect(await attributesAt('/accounts?fields[accounts]=hasPin')).to.eql({ hasPin: true });
  });

  it('ignores a computed attribute in a write, and refuses it in a filter or sort', async () => {
    expect(expectStatus(await update({ hasPin: false }), 200).data.attributes.hasPin).to.equal(
      true,
    );
    expectError(await api.get('/accounts?filter[hasPin]=true'), 400);
    expectError(await api.get('/accounts?sort=hasPin'), 400);
  });
});
