import { median } from '../harness/statistics.js';
import type { Contest, Result, Round } from './run.js';

export const rateOf = ({ requests, seconds }: Round) => requests / seconds;

export const medianRate = ({ rounds }: Result) => median(rounds.map(rateOf));

/** Round by round, since the two rates of one round were taken at the same speed of the machine. */
export function ratiosOf(subject: Result, rival: Result): number[] {
  return subject.rounds.map((round, index) => rateOf(round) / rateOf(rival.rounds[index]!));
}

export function fastestPeer({ results }: Contest): Result | undefined {
  const peers = results.filter(({ role }) => role === 'peer');
  return peers.sort((a, b) => medianRate(b) - medianRate(a))[0];
}

/** The builds from git that have the subject's settings. */
export function twinsOf(subject: Result, { results }: Contest): Result[] {
  return results.filter(({ commit }) => commit?.twin === subject.title);
}

export function subjectsOf({ results }: Contest): Result[] {
  return results.filter(({ role }) => role === 'subject');
}

export const distinct = <T>(values: readonly T[]) => [...new Set(values)];
