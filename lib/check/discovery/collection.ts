import { primaryOf, type Relationship, type Resource } from '../document/read.js';
import type { Client } from '../http/client.js';
import type { Exchange } from '../http/exchange.js';
import { unlessSkipped } from '../verdict.js';
import { findLinkage } from './linkage.js';
import type { Creation } from './openapi.js';

export interface Collection {
  readonly url: string;
  /** One of its types, if it has several. A guess from the path, if it is empty and undescribed. */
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
  /** The types that it was seen with, and then those that OpenAPI adds. */
  readonly targets: readonly string[];
  /** It was seen with so many members that including it wholesale would burden the server. */
  readonly isLarge: boolean;
  /** One with members and one without, as far as they were found. */
  readonly examples: readonly Example[];
}

export interface Example extends Relationship {
  readonly owner: Resource;
}

/** How many resources are asked for a relationship's members when they do not show them. */
const maxLookups = 5;
const fewMembers = 100;

export async function describeCollection(
  client: Client,
  url: string,
  firstPage: Exchange,
  creations: readonly Creation[],
): Promise<Collection> {
  const resources = primaryOf(firstPage);
  const creationOf = (type: string) => creations.find((each) => each.type === type);
  const model = resources.find(({ type }) => creationOf(type)) ?? resources[0];
  const type = model?.type ?? creations[0]?.type ?? url.split('/').findLast(Boolean)!;
  const creation = creationOf(type) ?? creations[0];
  const samples = resources.filter((resource) => resource.type === type);
  const names = new Set([
    ...samples.flatMap(({ relationships }) => Object.keys(relationships)),
    ...(creation?.relationships.map(({ name }) => name) ?? []),
  ]);

  const relations: Relation[] = [];
  for (const name of names) {
    const found = await lookAt(client, samples, name);
    const examples = pickExamples(found);
    const described = creation?.relationships.find((each) => each.name === name);
    const linkage = examples[0]?.linkage;
    const toMany = linkage?.toMany ?? described?.toMany ?? false;
    const seen = [...examples, ...found].flatMap((example) => example.linkage?.members ?? []);
    const targets = [...new Set([...seen.map(({ type }) => type), ...(described?.targets ?? [])])];
    const isLarge = found.some((example) => sizeOf(example) > fewMembers);
    relations.push({ name, toMany, targets, isLarge, examples });
  }
  return { url, type, firstPage, samples, creation, relations };
}

const sizeOf = ({ linkage }: Example) => linkage?.members.length ?? NaN;

/** Looks at one resource after another, until it has seen the relationship empty and small. */
async function lookAt(client: Client, samples: readonly Resource[], name: string) {
  const found: Example[] = [];
  for (const [index, owner] of samples.entries()) {
    const relationship = owner.relationships[name];
    if (!relationship || (!relationship.linkage && index >= maxLookups)) continue;
    const linkage = await unlessSkipped(findLinkage(client, relationship));
    found.push({ ...relationship, owner, linkage });
    const sizes = found.map(sizeOf);
    if (sizes.includes(0) && sizes.some((size) => size > 0 && size <= fewMembers)) break;
  }
  return found;
}

function pickExamples(found: Example[]): Example[] {
  const filled = found.filter((example) => sizeOf(example) > 0);
  const [smallest] = filled.toSorted((a, b) => sizeOf(a) - sizeOf(b));
  const small = filled.find((example) => sizeOf(example) <= fewMembers) ?? smallest;
  const empty = found.find((example) => sizeOf(example) === 0);
  const examples = [small, empty].filter((example) => example !== undefined);
  return examples.length > 0 ? examples : found.slice(0, 1);
}
