import { type Linkage, linkageOf, type Relationship } from '../document/read.js';
import type { Client } from '../http/client.js';

/** What a relationship holds, from the resource object or else from either of its links. */
export async function findLinkage(
  client: Client,
  relationship: Relationship | undefined,
): Promise<Linkage | undefined> {
  if (relationship?.linkage) return relationship.linkage;
  for (const url of [relationship?.self, relationship?.related]) {
    if (!client.reaches(url)) continue;
    const { status, json } = await client.get(url);
    const linkage = status === 200 ? linkageOf(json) : undefined;
    if (linkage) return linkage;
  }
  return undefined;
}
