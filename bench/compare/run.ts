// All that a run found, as plain data. The report and the chart are made from this alone.
import { readFileSync } from 'node:fs';
import type { Dialect } from '../harness/database.js';

export interface Entrant {
  readonly title: string;
  /** Ratios are of a subject, which is today's Linkage, to a commit or a peer. */
  readonly role: 'subject' | 'variant' | 'commit' | 'peer' | 'reference';
  /** `twin` is the title of the subject with the same settings. */
  readonly commit?: { readonly revision: string; readonly twin: string };
}

/** The sum of one server's slices in a round. */
export interface Round {
  readonly requests: number;
  readonly seconds: number;
  readonly slices: number;
  /** In milliseconds. */
  readonly p99: number;
  /** In microseconds, of all the server's threads. */
  readonly cpu: number;
  /** The most resident bytes. */
  readonly memory: number;
  /** Of all response bodies. */
  readonly bytes: number;
}

export interface Result extends Entrant {
  /** The untimed requests before the first round. */
  readonly warmUp: number;
  readonly rounds: readonly Round[];
}

/** One workload on one database. */
export interface Contest {
  readonly database: Dialect;
  readonly workload: string;
  readonly results: readonly Result[];
  readonly excused: readonly { readonly title: string; readonly reason: string }[];
}

export interface Run {
  readonly machine: string;
  readonly connections: number;
  /** The servers' titles, in the order of the columns. */
  readonly servers: readonly string[];
  readonly contests: Contest[];
}

export function readRun(file: string): Run {
  try {
    const run: Run = JSON.parse(readFileSync(file, 'utf8'));
    if (Array.isArray(run.servers) && Array.isArray(run.contests)) return run;
    throw new Error('It holds no rounds.');
  } catch (cause) {
    throw new Error(`${file} is not a run saved by --json: ${(cause as Error).message}`, { cause });
  }
}
