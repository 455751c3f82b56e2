import { expect } from 'chai';
import { useAgency } from '../link-options/support/use-agency.js';
import { role } from '../support/role.js';

describe('the role that LINKAGE_TEST_ROLE gives the API', () => {
  before(function () {
    if (!role) this.skip();
  });
  const { api } = useAgency();

  it('has only the rights of plain SQL', async () => {
    const { rows } = await api.knex.raw(
      `select has_table_privilege('people', 'update') as "updatesRows",
         has_table_privilege('reviews', 'update') or has_table_privilege('follows', 'update')
           as "updatesPureJoins",
         has_table_privilege('people', 'truncate, references, trigger') as "hasMore",
         row_security_active('people') as "isSecured"`,
    );
    const isSecured = role === 'row-security';
    expect(rows).to.eql([
      { updatesRows: true, updatesPureJoins: false, hasMore: false, isSecured },
    ]);
  });
});
