import type { Type } from '../api/model.js';
import { Collection } from '../collection/collection.js';
import { Overview } from '../overview/overview.js';
import { PageHeader } from '../parts/page-header.js';
import { NewResource } from '../resource/new-resource.js';
import { ResourcePage } from '../resource/resource-page.js';
import { NEW, route } from '../route.js';

export function View({ types }: { types: Type[] }) {
  if (route.value.path === '/') return <Overview types={types} />;
  return (
    match(types, route.value.path) ?? (
      <PageHeader title="Nothing is here">
        <a class="button" href="#/">
          Go to the overview
        </a>
      </PageHeader>
    )
  );
}

function match(types: Type[], path: string) {
  const segments = path.split('/').slice(1);
  const isNew = segments.at(-1) === NEW;
  const [collection, id, name, extra] = segments.slice(0, isNew ? -1 : undefined).map(decode);
  const type = types.find((each) => decode(each.path.slice(1)) === collection);
  if (!type || extra) return undefined;
  if (!id && isNew) return type.creatable.length > 0 ? <NewResource type={type} /> : undefined;
  if (!id) return <Collection type={type} />;
  if (!name) return <ResourcePage type={type} id={id} />;

  const relationship = type.relationships.find((each) => each.name === name);
  if (!relationship || !(isNew ? relationship.creatable.length > 0 : relationship.toMany))
    return undefined;
  const Page = isNew ? NewResource : Collection;
  return <Page type={relationship.target} parent={{ relationship, id }} />;
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
