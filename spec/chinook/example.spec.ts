import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import {
  chinookSample,
  Client,
  expectStatus,
  onlyOn,
  toOne,
  useDatabase,
  useSharedData,
} from '../support/index.js';

describe('examples/chinook/server.ts', () => {
  onlyOn('sqlite');
  const sample = useSharedData(chinookSample);
  const copy = useDatabase();

  it('serves a copy, and leaves the original', async () => {
    const original = readFileSync(sample);
    const script = fileURLToPath(new URL('../../examples/chinook/server.ts', import.meta.url));
    const server = spawn(process.execPath, ['--import=tsx', script, sample, copy.url], {
      env: { ...process.env, PORT: '0' },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    const exited = once(server, 'exit');
    try {
      const [output] = await Promise.race([once(server.stdout, 'data'), exited]);
      const link = new URL(/http:\S+/.exec(output)![0]);
      const client = new Client(link.origin);
      expect(expectStatus(await client.get(link.href), 200).included).to.have.length(11);
      expectStatus(await client.patch('/albums/1/relationships/artist', toOne('artists', 2)), 204);
    } finally {
      server.kill();
      await exited;
    }
    expect(await copy.sql('select ArtistId from Album where AlbumId = 1')).to.eql([
      { ArtistId: 2 },
    ]);
    expect(readFileSync(sample).equals(original)).to.equal(true);
  });
});
