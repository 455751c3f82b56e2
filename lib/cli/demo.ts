import type { Knex } from 'knex';
import { demoResources, prepareDemo } from '../../db/index.js';
import { dialectOf } from '../dialects/index.js';
import { createApi } from '../index.js';
import type { DriverFlag, ServerFlags } from './arguments.js';
import { openDatabase } from './database.js';
import { FEATURES } from './features.js';
import { checkExposure } from './server/exposure.js';
import { startServer } from './server/start.js';

const TOUR = [
  '/_explorer/',
  '/articles?include=author,tags&sort=-publishedAt',
  '/articles/1/comments',
  '/articles/1/relationships/tags',
  '/people/1?include=profile,following',
  '/bookmarks?include=subject',
];

export async function demo(database: string, flags: ServerFlags & DriverFlag) {
  checkExposure(flags, true);
  const knex = await openDatabase(database, { create: true, driver: flags.driver });
  if (await holdsOtherData(knex)) {
    throw new Error('That database has tables of its own. Use "linkage serve" for it.');
  }
  await dialectOf(knex).checkWritable?.(knex);
  await prepareDemo(knex);
  const options = { knex, resources: demoResources, ...FEATURES, cors: flags.cors };
  const api = await createApi(options);
  const url = await startServer(api.middleware(), options, flags);
  console.log(`The demo is running at ${url}/\n\nTry:`);
  for (const path of TOUR) console.log(`  ${url}${path}`);
}

async function holdsOtherData(knex: Knex): Promise<boolean> {
  const catalog = await dialectOf(knex).readCatalog(knex, []);
  const names = catalog.map(({ name }) => name).filter((name) => !name.startsWith('knex_'));
  return names.length > 0 && !names.includes('reading_list_entries');
}
