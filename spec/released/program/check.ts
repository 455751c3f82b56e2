import assert from 'node:assert/strict';
import {
  check,
  CheckError,
  type CheckOptions,
  type CheckResult,
  formatReport,
  type Report,
} from 'koa-linkage/check';

export async function checkServer(url: string) {
  let progress = '';
  const options: CheckOptions = {
    headers: { 'X-Tenant': '1' },
    resources: ['/binders'],
    version: '1.1',
    operations: '/operations',
    values: {
      binders: {
        id: '90',
        attributes: { label: '{unique}' },
        relationships: { parent: { data: null } },
      },
    },
    timeout: 60_000,
    write: false,
    signal: new AbortController().signal,
    onProgress: ({ section, done, total }) => (progress = `${section} ${done}/${total}`),
  };
  const report: Report = await check(url, options);
  report satisfies {
    url: string;
    version: string;
    conformant: boolean;
    collections: string[];
    requests: number;
    results: CheckResult[];
    leftBehind: string[];
  };
  report.results[0] satisfies {
    id: string;
    section: string;
    level: 'MUST' | 'SHOULD';
    rule: string;
    link: string;
    status: 'passed' | 'failed' | 'warning' | 'skipped';
    tried: number;
    broken: number;
    problems: { request: string; expected: string; received: string }[];
    skipped: string[];
  };
  assert.ok(report.conformant, formatReport(report));
  assert.match(progress, /\d+\/\d+$/);
  for (const format of ['text', 'json', 'junit'] as const) assert.ok(formatReport(report, format));

  ({ version: '1.0' }) satisfies CheckOptions;
  const error = await check('no URL').catch((thrown: unknown) => thrown);
  assert.ok(error instanceof CheckError);
  assert.deepEqual(error.leftBehind satisfies string[], []);
}
