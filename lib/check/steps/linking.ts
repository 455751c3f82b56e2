import { findLinkage } from '../discovery/linkage.js';
import { type Identifier, identifierOf, keysOf, linkageOf } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { swapId } from '../http/urls.js';
import type { Own } from '../sandbox/inventory.js';
import type { InRelation } from '../trials.js';
import { answerOf, expect, show, skip, Violation } from '../verdict.js';
import { afterwards, needDone, patch, reread } from './writing.js';

const responseRule = 'updating-relationship-204-status';

/** One relationship of a resource that the run created. */
export class Relationship {
  constructor(
    readonly subject: InRelation,
    readonly owner: Own,
  ) {}

  static async create(subject: InRelation): Promise<Relationship> {
    const { sandbox, collection } = subject;
    const relationship = new Relationship(subject, await sandbox.create(collection));
    // Unlinking them would change them, and some servers delete what is unlinked.
    if ((await relationship.members()).some((member) => !sandbox.inventory.owns(member))) {
      skip('a new resource is already linked to one that was there before');
    }
    return relationship;
  }

  target(): Promise<Own> {
    return this.subject.sandbox.createTarget(this.subject.relation);
  }

  async members(): Promise<readonly Identifier[]> {
    const { client, relation } = this.subject;
    const { relationships } = await reread(this.subject, this.owner);
    const linkage = await findLinkage(client, relationships[relation.name]);
    return linkage && !linkage.partial ? linkage.members : skip('its members cannot all be read');
  }

  async expectMembers(write: Exchange, members: readonly Identifier[]): Promise<void> {
    const [wanted, found] = [members, await this.members()].map((each) => show(keysOf(each)));
    const expected = `${this.subject.relation.name} to hold ${wanted}`;
    expect(wanted === found, write, expected, afterwards(write, found!));
  }

  /** Sends members to the relationship's own URL. */
  send(method: string, members: readonly Identifier[]): Promise<Exchange> {
    const { client, relation } = this.subject;
    const { id, url, relationships } = this.owner;
    const self = relationships[relation.name]?.self ?? skip('the relationship has no self link');
    const isOwn = self.startsWith(`${url}/`) || swapId(self, id, id);
    if (!isOwn) skip('the self link of the relationship does not name its resource');
    return client.send(method, self, { data: linkageFor(this.subject, members) });
  }

  /** Sends members inside a PATCH of the resource. */
  sendInResource(members: readonly Identifier[], others = {}): Promise<Exchange> {
    return patch(this.subject, this.owner, {
      ...others,
      relationships: linking(this.subject, members),
    });
  }

  /** A valid write to the relationship's URL, which is judged by its answer and by its effect. */
  async change(method: string, members: readonly Identifier[], outcome = members): Promise<void> {
    const exchange = needDone(this.subject, await this.send(method, members));
    this.#judgeAnswer(exchange, outcome);
    await this.expectMembers(exchange, outcome);
  }

  /** Links members by whichever way the server allows, for a trial that needs some. */
  async fill(members: readonly Identifier[]): Promise<void> {
    const { relation } = this.subject;
    const hasUrl = this.subject.client.reaches(this.owner.relationships[relation.name]?.self);
    const method = relation.toMany ? 'POST' : 'PATCH';
    const { status } = await (hasUrl ? this.send(method, members) : this.sendInResource(members));
    const isFilled = show(keysOf(await this.members())) === show(keysOf(members));
    if (!isFilled) skip(`members could not be linked first (${status})`);
  }

  #judgeAnswer(exchange: Exchange, outcome: readonly Identifier[]): void {
    const { findings } = this.subject;
    const linkage = linkageOf(exchange.json);
    const isTrue =
      !linkage || linkage.partial || show(keysOf(linkage.members)) === show(keysOf(outcome));
    if (exchange.status === 204 || (exchange.status === 200 && exchange.text && isTrue)) {
      return findings.pass(responseRule);
    }
    const expected = `204, or 200 with a document whose data, if any, is ${show(keysOf(outcome))}`;
    findings.fail(responseRule, new Violation(exchange, expected, answerOf(exchange)));
  }
}

export function linkageFor({ relation }: InRelation, members: readonly Identifier[]) {
  const identifiers = members.map(identifierOf);
  return relation.toMany ? identifiers : (identifiers[0] ?? null);
}

/** The `relationships` member that sets the relationship under trial. */
export function linking(subject: InRelation, members: readonly Identifier[]) {
  return { [subject.relation.name]: { data: linkageFor(subject, members) } };
}

/** Creates a resource with `members` already linked. */
export async function postLinked(subject: InRelation, members: readonly Identifier[]) {
  const { sandbox, collection } = subject;
  const draft = await sandbox.draft(collection);
  draft.relationships = { ...draft.relationships, ...linking(subject, members) };
  return sandbox.post(collection, draft);
}
