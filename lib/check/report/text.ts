import type { CheckResult, Report } from '../types.js';

const labels = { passed: 'pass', failed: 'FAIL', warning: 'WARN', skipped: 'skip' };

export function toText(report: Report): string {
  const { url, version, collections, requests, results, leftBehind } = report;
  const count = (status: CheckResult['status']) =>
    results.filter((each) => each.status === status).length;
  const totals = `${count('passed')} passed, ${count('failed')} failed, ${count('warning')} with warnings, ${count('skipped')} skipped`;
  return [
    `${url} judged as JSON:API ${version}`,
    `Collections: ${collections.map((each) => new URL(each).pathname).join(' ')}`,
    ...bySection(results).flatMap(([section, members]) => [
      '',
      section,
      ...members.flatMap(describe),
    ]),
    '',
    ...describeLeftBehind(leftBehind),
    `${report.conformant ? 'Conformant' : 'Not conformant'}: ${totals} (${requests} requests).`,
    '',
  ].join('\n');
}

export function bySection(results: readonly CheckResult[]): [string, CheckResult[]][] {
  const sections = new Set(results.map(({ section }) => section));
  return [...sections].map((name) => [name, results.filter(({ section }) => section === name)]);
}

function describeLeftBehind(leftBehind: readonly string[]): string[] {
  return leftBehind.length > 0
    ? ['Left behind:', ...leftBehind.map((each) => `  ${each}`), '']
    : [];
}

function describe(result: CheckResult): string[] {
  const { id, status, tried, broken, skipped } = result;
  const heading = `  ${labels[status]}  ${id}${broken > 0 ? ` (${broken} of ${tried} cases)` : ''}`;
  const reasons = skipped.map((reason) => (status === 'skipped' ? reason : `not tried: ${reason}`));
  const details = [...(broken > 0 ? describeProblems(result) : []), ...reasons];
  return [heading, ...details.map((line) => line && `        ${line}`)];
}

export function describeProblems({ rule, link, problems }: CheckResult): string[] {
  const cases = problems.flatMap(({ request, expected, received }) => [
    request,
    `  expected: ${expected}`,
    `  received: ${received}`,
  ]);
  return [rule, link, ...cases];
}
