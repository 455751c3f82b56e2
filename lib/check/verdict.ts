import type { Exchange, Request } from './http/exchange.js';

/** Ends a trial that cannot be made. */
export class Skip extends Error {}

/** Ends a trial in which the server broke the rule, or the rule of the check `checkId`. */
export class Violation extends Error {
  constructor(
    readonly request: Request,
    readonly expected: string,
    readonly received: string,
    readonly checkId?: string,
  ) {
    super(`expected ${expected}`);
  }
}

export function skip(reason: string): never {
  throw new Skip(reason);
}

export function expect(
  holds: unknown,
  exchange: Exchange,
  expected: string,
  received = answerOf(exchange),
): asserts holds {
  if (!holds) throw new Violation(exchange, expected, received);
}

/** Answers about who asks, or when, which say nothing of the rule under trial. */
const besideThePoint = [401, 402, 403, 407, 428, 429, 503];

export function expectStatus(exchange: Exchange, ...statuses: number[]): Exchange {
  if (statuses.includes(exchange.status)) return exchange;
  skipIfTurnedAway(exchange);
  throw new Violation(exchange, `status ${statuses.join(' or ')}`, answerOf(exchange));
}

export function skipIfTurnedAway({ status }: Exchange): void {
  if (besideThePoint.includes(status)) skip(`the server answered ${status}`);
}

/** For a step that only prepares a trial: another check judges it. */
export function needOk(exchange: Exchange): Exchange {
  return exchange.status === 200 ? exchange : skip(`a GET was answered ${exchange.status}`);
}

/** A 400 is how a server declines an optional query parameter. */
export function needSupport(exchange: Exchange, feature: string): Exchange {
  if (exchange.status === 400) skip(`the server declines ${feature} with a 400, as it may`);
  return expectStatus(exchange, 200);
}

export function succeeded({ status }: Exchange): boolean {
  return status >= 200 && status < 300;
}

export function answerOf({ status, text }: Exchange): string {
  return `${status} ${text ? text.replace(/\s+/g, ' ') : 'with no body'}`;
}

export function show(value: unknown): string {
  return JSON.stringify(value) ?? 'nothing';
}

export async function unlessSkipped<T>(step: Promise<T>): Promise<T | undefined> {
  try {
    return await step;
  } catch (error) {
    if (error instanceof Skip) return undefined;
    throw error;
  }
}
