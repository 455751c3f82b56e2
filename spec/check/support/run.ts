import { expect } from 'chai';
import type { Knex } from 'knex';
import {
  CheckError,
  type CheckOptions,
  formatReport,
  type Report,
} from '../../../lib/check/index.js';
import { runSections } from '../../../lib/check/run.js';
import { sections } from '../../../lib/check/sections/index.js';
import { type Check, trialsOf } from '../../../lib/check/trials.js';
import { skip } from '../../../lib/check/verdict.js';

export const allChecks = sections.flatMap(({ checks }) => checks);

/** Runs only some checks, since a whole run for each test would take minutes. */
export function runChecks(
  ids: string[],
  url: string,
  options: CheckOptions = {},
  adapt = (check: Check) => check,
) {
  const some = sections.map((section) => ({
    ...section,
    checks: section.checks.filter(({ id }) => ids.includes(id)).map(adapt),
  }));
  return runSections(some, url, options);
}

/** Leaves out the trials that remain once the check `id` has failed. */
export const untilBroken =
  (id: string) =>
  (check: Check): Check => ({
    ...check,
    trials: (session) =>
      trialsOf(check, session).map((trial) => ({
        ...trial,
        run: async () => (session.findings.of(id).broken > 0 ? skip('it has failed') : trial.run()),
      })),
  });

export function resultIn(report: Report, id: string) {
  return report.results.find((result) => result.id === id)!;
}

/** The failures and warnings as text, so that a failing test shows them. Empty if there are none. */
export function complaints(report: Report): string {
  const results = report.results.filter(({ broken }) => broken > 0);
  return results.length + report.leftBehind.length > 0 ? formatReport({ ...report, results }) : '';
}

export const demoTables = [
  'people',
  'profiles',
  'follows',
  'articles',
  'comments',
  'tags',
  'article_tags',
  'reading_lists',
  'reading_list_entries',
  'bookmarks',
];

export async function contentsOf(knex: Knex, tables: string[]) {
  const contents = [];
  for (const table of tables)
    contents.push((await knex(table)).map((row) => JSON.stringify(row)).sort());
  return contents;
}

export async function failureOf(run: Promise<unknown>): Promise<CheckError> {
  const outcome = await run.catch((error) => error);
  expect(outcome).to.be.instanceOf(CheckError);
  return outcome as CheckError;
}
