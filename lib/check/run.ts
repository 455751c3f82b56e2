import { parseConfig } from './config.js';
import { discover } from './discovery/index.js';
import { inspectResponse } from './document/response.js';
import { Findings } from './findings.js';
import { Client, NoAnswer } from './http/client.js';
import type { Exchange } from './http/exchange.js';
import { parseTarget } from './http/target.js';
import { resultOf } from './report/results.js';
import { Sandbox } from './sandbox/index.js';
import { type Check, type Section, type Session, type Trial, trialsOf } from './trials.js';
import { CheckError, type CheckOptions, type Report, type Version } from './types.js';
import { Skip, unlessSkipped, Violation } from './verdict.js';

export async function runSections(
  sections: readonly Section[],
  url: string,
  options: CheckOptions,
): Promise<Report> {
  const { write: _write, signal, onProgress, ...config } = options;
  const client = new Client(parseTarget(url, parseConfig(config).headers), options);
  const session = await start(client).catch((error) => {
    throw explain(error);
  });
  const { api, sandbox, findings } = session;
  const { leftBehind } = sandbox.inventory;
  const checks = sections
    .flatMap(({ title, checks }) => checks.map((check) => ({ ...check, section: title })))
    .filter(({ version = api.version }) => version === api.version);

  try {
    for (const [done, check] of checks.entries()) {
      onProgress?.({ section: check.section, done, total: checks.length });
      for (const trial of trialsOf(check, session)) {
        stopIfInterrupted(signal);
        await attempt(session, check, trial);
      }
    }
  } catch (error) {
    const explained = explain(error);
    throw explained instanceof CheckError ? Object.assign(explained, { leftBehind }) : explained;
  } finally {
    await cleanUp(session);
  }

  const results = checks.map((check) => resultOf(check, findings, api.version, client.target));
  return {
    url: client.target.root.href,
    version: api.version,
    conformant: results.every(({ status }) => status !== 'failed'),
    collections: api.collections.map((collection) => collection.url),
    requests: client.requests,
    results,
    leftBehind,
  };
}

async function start(client: Client): Promise<Session> {
  // Responses wait to be judged until discovery has found which version to judge them by.
  const waiting: Exchange[] = [];
  client.onExchange = (exchange) => {
    stopIfInterrupted(client.options.signal);
    waiting.push(exchange);
  };
  const api = await discover(client, client.options);

  const findings = new Findings();
  client.onExchange = (exchange) => judgeResponse(findings, exchange, api.version);
  waiting.forEach(client.onExchange);
  return { api, client, findings, sandbox: new Sandbox(client, api, findings) };
}

function stopIfInterrupted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new CheckError('The run was interrupted.');
}

function judgeResponse(findings: Findings, exchange: Exchange, version: Version): void {
  for (const [id, verdict] of inspectResponse(exchange, version).verdicts) {
    if (verdict === 'kept') findings.pass(id);
    else findings.fail(id, new Violation(exchange, verdict.expected, verdict.received));
  }
}

async function attempt({ api, client, findings, sandbox }: Session, { id }: Check, trial: Trial) {
  try {
    await trial.run();
    findings.pass(id);
  } catch (error) {
    if (error instanceof Skip) {
      findings.skip(id, error.message, trial.subject);
    } else if (error instanceof Violation) {
      // One dropped request is a failure, but if the server has gone this ends the run.
      if (error instanceof NoAnswer) await unlessSkipped(client.get(api.collections[0].url));
      const { checkId = id } = error;
      findings.fail(checkId, error);
      if (checkId !== id) findings.skip(id, `${checkId} failed first`, trial.subject);
    } else {
      throw error;
    }
  }
  await sandbox.inventory.remove();
}

async function cleanUp({ sandbox }: Session): Promise<void> {
  // Nothing that goes wrong in the search may keep what is already known from being deleted.
  await sandbox.sweep().catch(() => {});
  await sandbox.inventory.remove();
}

function explain(error: unknown): unknown {
  if (!(error instanceof NoAnswer)) return error;
  return new CheckError(`No answer from ${error.request.url}: ${error.received}.`);
}
