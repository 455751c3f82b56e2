import type { CheckResult, Report } from '../types.js';
import { bySection, describeProblems } from './text.js';

/** JUnit has no warnings, so they pass, with their details as output. */
export function toJunit({ url, results, leftBehind }: Report): string {
  const suites = bySection(results).flatMap(([section, members]) => [
    `  <testsuite name="${escape(section)}" ${counts(members)}>`,
    ...members.map((result) => `    ${testCase(result)}`),
    '  </testsuite>',
  ]);
  if (leftBehind.length > 0) {
    const list = `<system-err>${escape(leftBehind.join('\n'))}</system-err>`;
    suites.push(`  <testsuite name="Left behind" tests="0">${list}</testsuite>`);
  }
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="${escape(url)}" ${counts(results)}>`,
    ...suites,
    '</testsuites>',
    '',
  ].join('\n');
}

function counts(results: readonly CheckResult[]): string {
  const count = (status: string) => results.filter((each) => each.status === status).length;
  return `tests="${results.length}" failures="${count('failed')}" skipped="${count('skipped')}"`;
}

function testCase(result: CheckResult): string {
  const details = escape(describeProblems(result).join('\n'));
  const content = {
    passed: '',
    failed: `<failure message="${escape(result.rule)}">${details}</failure>`,
    warning: `<system-out>Warning: ${details}</system-out>`,
    skipped: `<skipped message="${escape(result.skipped.join('; '))}"/>`,
  }[result.status];
  return `<testcase classname="${escape(result.section)}" name="${result.id}">${content}</testcase>`;
}

function escape(text: string): string {
  return text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
