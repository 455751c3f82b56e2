import { runSections } from './run.js';
import { sections } from './sections/index.js';
import type { CheckOptions, Report } from './types.js';

export { formatReport } from './report/index.js';
export { CheckError, type CheckOptions, type CheckResult, type Report } from './types.js';

/** Checks the JSON:API server at `url` against the specification, over HTTP alone. */
export function check(url: string, options: CheckOptions = {}): Promise<Report> {
  return runSections(sections, url, options);
}
