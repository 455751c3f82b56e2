export type Version = '1.0' | '1.1';

/** What a new resource is made from. In strings, `{unique}` and `{uuid}` get fresh values. */
export interface Values {
  id?: string;
  attributes?: Record<string, unknown>;
  relationships?: Record<string, { data: unknown }>;
}

/** The options that a configuration file can hold. */
export interface Config {
  /** Sent with every request, and masked in the report. */
  headers?: Record<string, string>;
  /** The paths of the collections to check. By default, all that can be found. */
  resources?: readonly string[];
  /** By default, the version that the server declares, or 1.0 if it declares none. */
  version?: Version;
  /** The path at which the server takes atomic operations. */
  operations?: string;
  /** By resource type. */
  values?: Record<string, Values>;
  /** Milliseconds to wait for each response. Default 30,000. */
  timeout?: number;
}

export interface CheckOptions extends Config {
  /** Lets the suite create resources, change them and delete them again. */
  write?: boolean;
  /** Ends the run after the case under way, once it has cleaned up. */
  signal?: AbortSignal;
  /** Called before each check. */
  onProgress?: (progress: { section: string; done: number; total: number }) => void;
}

export interface Problem {
  /** A curl command, with credentials masked. */
  request: string;
  expected: string;
  received: string;
}

export interface CheckResult {
  id: string;
  section: string;
  level: 'MUST' | 'SHOULD';
  rule: string;
  /** Where the specification states the rule. */
  link: string;
  status: 'passed' | 'failed' | 'warning' | 'skipped';
  /** How many cases were judged, and how many of them broke the rule. */
  tried: number;
  broken: number;
  /** The first few cases that broke it. */
  problems: Problem[];
  /** Why cases could not be tried. */
  skipped: string[];
}

export interface Report {
  url: string;
  version: Version;
  /** No MUST was seen broken. */
  conformant: boolean;
  collections: string[];
  requests: number;
  results: CheckResult[];
  /** What the run created, or may have, and could not delete. */
  leftBehind: string[];
}

/** The run could not start, or could not finish. */
export class CheckError extends Error {
  override name = 'CheckError';
  leftBehind: string[] = [];
}
