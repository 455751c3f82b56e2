import type { Collection } from '../discovery/collection.js';
import { type Resource, singleOf } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { memberUrl, swapId } from '../http/urls.js';
import { unusedIdLike } from '../sandbox/ids.js';
import type { InCollection } from '../trials.js';
import { skip } from '../verdict.js';

export function sampleOf({ samples }: Collection): Resource {
  return samples[0] ?? skip('the collection is empty');
}

/** A URL at which `resource` is known to be read. */
export async function urlOf({ client, collection }: InCollection, resource = sampleOf(collection)) {
  if (client.reaches(resource.self)) return resource.self;
  const url = memberUrl(collection.url, resource.id);
  return singleOf(await client.get(url)) ? url : skip('resources have no URL on this origin');
}

/** Reads `url` with an id in place of `owner`'s that should not exist. */
export async function getMissing(
  subject: InCollection,
  owner: Resource,
  url: string,
): Promise<Exchange> {
  const id = unusedIdLike(owner.id);
  const missing = swapId(url, owner.id, id) ?? skip('the URL does not hold the id of the resource');
  const exchange = await subject.client.get(missing);
  const isInUse =
    singleOf(exchange)?.id === id || subject.collection.samples.some((each) => each.id === id);
  return isInUse ? skip('no id was found to be free') : exchange;
}
