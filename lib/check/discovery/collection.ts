import { type Linkage, primaryOf, type Relationship, type Resource } from '../document/read.js';
import type { Client, Exchange } from '../http/client.js';
import { unlessSkipped } from '../verdict.js';
import { findLinkage } from './linkage.js';
import type { Creation } from './openapi.js';

export interface Collection {
  readonly url: string;
  /** A guess from the path, if the collection is empty and undescribed. */
  readonly type: string;
  readonly firstPage: Exchange;
  readonly samples: readonly Resource[];
  readonly creation: Creation | undefined;
  readonly relations: readonly Relation[];
}

/** A relationship as all resources of a type have it. */
export interface Relation {
  readonly name: string;
  readonly toMany: boolean;
  readonly target: string | undefined;
  /** One with members and one without, as far as they were found. */
  readonly examples: readonly Example[];
}

export interface Example extends Relationship {
  readonly owner: Resource;
}

/** How many resources are asked for a relationship's members when they do not show them. */
const maxLookups = 4;

export async function describeCollection(
  client: Client,
  url: string,
  firstPage: Exchange,
  creation: Creation | undefined,
): Promise<Collection> {
  const resources = primaryOf(firstPage);
  const type = resources[0]?.type ?? creation?.type ?? url.split('/').findLast(Boolean)!;
  const samples = resources.filter((resource) => resource.type === type);
  const names = new Set([
    ...samples.flatMap(({ relationships }) => Object.keys(relationships)),
    ...(creation?.relationships.map(({ name }) => name) ?? []),
  ]);

  const relations: Relation[] = [];
  for (const name of names) {
    const examples = await findExamples(client, samples, name);
    const described = creation?.relationships.find((each) => each.name === name);
    const linkage = examples[0]?.linkage;
    const toMany = linkage?.toMany ?? described?.toMany ?? false;
    relations.push({
      name,
      toMany,
      target: linkage?.members[0]?.type ?? described?.target,
      examples,
    });
  }
  return { url, type, firstPage, samples, creation, relations };
}

async function findExamples(client: Client, samples: readonly Resource[], name: string) {
  const found: Example[] = [];
  const withSize = (isWanted: (members: Linkage['members']) => boolean) =>
    found.filter(({ linkage }) => linkage && isWanted(linkage.members)).slice(0, 1);
  const filled = () => withSize((members) => members.length > 0);
  const empty = () => withSize((members) => members.length === 0);

  for (const [index, owner] of samples.entries()) {
    const relationship = owner.relationships[name];
    if (!relationship || (!relationship.linkage && index >= maxLookups)) continue;
    const linkage = await unlessSkipped(findLinkage(client, relationship));
    found.push({ ...relationship, owner, linkage });
    if (filled().length + empty().length === 2) break;
  }
  const examples = [...filled(), ...empty()];
  return examples.length > 0 ? examples : found.slice(0, 1);
}
