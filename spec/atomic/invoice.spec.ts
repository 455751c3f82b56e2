import { expect } from 'chai';
import { expectStatus, resourceDocument, toOne, useChinook } from '../support/index.js';

describe('editing a Chinook invoice', () => {
  const api = useChinook();

  it('changes it, changes a line, removes another and adds a third in one request', async () => {
    const line = resourceDocument(
      'invoiceLines',
      undefined,
      { unitPrice: 0.99, quantity: 1 },
      { track: toOne('tracks', 9) },
    );
    const statements = await api.statements(async () => {
      const reply = await api.operations([
        { op: 'update', ...resourceDocument('invoices', 1, { total: 3.96 }) },
        { op: 'update', ...resourceDocument('invoiceLines', 1, { quantity: 3 }) },
        { op: 'remove', ref: { type: 'invoiceLines', id: '2' } },
        { op: 'add', href: '/invoices/1/invoiceLines', ...line },
      ]);
      expectStatus(reply, 200);
    });
    expect(statements.filter((sql) => sql === 'COMMIT')).to.have.length(1);

    const { knex } = api.db;
    const lines = await knex('InvoiceLine').where({ InvoiceId: 1 }).orderBy('InvoiceLineId');
    expect(lines.map(({ TrackId, Quantity }) => [TrackId, Quantity])).to.eql([
      [2, 3],
      [9, 1],
    ]);
    expect(Number((await knex('Invoice').where({ InvoiceId: 1 }).first()).Total)).to.equal(3.96);
  });
});
