import { expect } from 'chai';
import { connect } from '../../lib/index.js';
import { useFolder } from '../cli/support.js';
import { onlyOn } from '../support/index.js';
import { howLoginArrives, makeCertificate, type Protocol } from './support/doorman.js';

describe('TLS in a database URL', () => {
  // Nothing here depends on the database under test.
  onlyOn('sqlite');
  const path = useFolder();
  before(() => {
    makeCertificate(path('ours'), 'IP:127.0.0.1');
    makeCertificate(path('misnamed'), 'DNS:localhost');
  });

  /** `{ours}` in the query stands for the path of that certificate. */
  function login(protocol: Protocol, query: string, certificate?: string) {
    const filled = query.replace(/\{(ours|misnamed)\}/, (_, name) => path(name));
    return howLoginArrives(protocol, certificate && path(certificate), async (port) => {
      const knex = connect(`${protocol}://me:secret@127.0.0.1:${port}/shop?${filled}`);
      await knex.raw('select 1').catch(() => {});
      await knex.destroy();
    });
  }

  const demands = [
    'ssl-mode=REQUIRED',
    'sslMode=VERIFY_IDENTITY',
    'SSL_MODE=verify_ca',
    'sslmode=require',
    'SSLMODE=Verify-Full',
    'ssl=true',
    'ssl=1',
    'ssl=require',
    'ssl',
    'useSSL=true',
    'requireSSL=true',
    'tls=true',
    'TLS=skip-verify',
    'sslaccept=strict',
    'ssl-verify-server-cert=true',
    'ssl=true&sslmode=disable',
    'sslmode=require&sslmode=disable',
  ];

  for (const protocol of ['postgres', 'mysql'] as const) {
    describe(`of ${protocol}`, () => {
      for (const query of demands) {
        it(`?${query} gets it or sends no login`, async () => {
          expect(await login(protocol, `${query}&ssl-ca={ours}`, 'ours')).to.equal('encrypted');
          expect(await login(protocol, query)).to.equal('never');
        });
      }

      for (const query of ['', 'sslmode=', 'ssl-mode=DISABLED', 'ssl=false', 'useSSL=false']) {
        it(`?${query} is plain text`, async () => {
          expect(await login(protocol, query, 'ours')).to.equal('plain');
        });
      }

      for (const query of ['sslmode=verify-ca', 'ssl-mode=VERIFY_IDENTITY', 'ssl=true']) {
        it(`?${query} trusts no unknown certificate`, async () => {
          expect(await login(protocol, query, 'ours')).to.equal('never');
          expect(await login(protocol, `${query}&sslrootcert={misnamed}`, 'ours')).to.equal(
            'never',
          );
        });
      }

      for (const query of ['sslmode=verify-full&sslrootcert={misnamed}', 'ssl-ca={misnamed}']) {
        it(`?${query} trusts no certificate of another host`, async () => {
          expect(await login(protocol, query, 'misnamed')).to.equal('never');
        });
      }

      for (const query of ['sslmode=no-verify', 'useSSL=true&verifyServerCertificate=false']) {
        it(`?${query} takes any certificate`, async () => {
          expect(await login(protocol, query, 'misnamed')).to.equal('encrypted');
        });
      }

      for (const query of ['sslmode=requried', 'tls=custom', 'tlsVersion=1.3', 'ssl-cipher=AES']) {
        it(`?${query} is refused by name`, () => {
          const url = `${protocol}://me@127.0.0.1/shop?${query}`;
          expect(() => connect(url)).to.throw(`"${query.split('=')[0]}"`);
        });
      }
    });
  }

  describe("by MySQL's own meanings", () => {
    it('REQUIRED checks the certificate only against an authority that is given', async () => {
      expect(await login('mysql', 'ssl-mode=REQUIRED', 'ours')).to.equal('encrypted');
      expect(await login('mysql', 'ssl-mode=REQUIRED&ssl-ca={misnamed}', 'ours')).to.equal('never');
    });

    it('VERIFY_CA does not check the name', async () => {
      const query = 'ssl-mode=VERIFY_CA&ssl-ca={misnamed}';
      expect(await login('mysql', query, 'misnamed')).to.equal('encrypted');
    });

    it('PREFERRED takes TLS where it is offered', async () => {
      expect(await login('mysql', 'ssl-mode=PREFERRED', 'ours')).to.equal('encrypted');
      expect(await login('mysql', 'ssl-mode=PREFERRED')).to.equal('plain');
    });

    it("the driver's JSON holds, unless a mode asks for more", async () => {
      const trusting = 'ssl={"rejectUnauthorized":false}';
      expect(await login('mysql', trusting, 'ours')).to.equal('encrypted');
      expect(await login('mysql', 'ssl={}', 'ours')).to.equal('never');
      expect(await login('mysql', `${trusting}&ssl-mode=VERIFY_CA`, 'ours')).to.equal('never');
    });
  });
});
