// What the package check and the runs on other versions both need to know of the checkout.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const checkout = resolve(import.meta.dirname, '..');

export const manifestOf = (folder: string) =>
  JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

const { dependencies, peerDependencies } = manifestOf(checkout);
const ranges: Record<string, string> = { ...dependencies, ...peerDependencies };

/** The first version of each range that an application shares with us, as `npm install` takes it. */
export const OLDEST = ['koa', 'knex', 'objection', '@types/koa'].map(
  (name) => `${name}@${/\d+\.\d+\.\d+/.exec(ranges[name]!)![0]}`,
);
