import type { ApiDocument, Resource } from '../api/client.js';
import { useGet } from '../api/hooks.js';
import { labelOf } from '../api/labels.js';
import { type Type, variantOf } from '../api/model.js';
import { labelFields, resourcePath, withQuery } from '../api/paths.js';

/** A type has the same colour everywhere. */
export function tint(type: Type) {
  return { '--hue': String(type.hue) };
}

export function Dot({ type }: { type: Type }) {
  return <span class="dot" style={tint(type)} />;
}

export function Chip({ among, resource }: { among: Type; resource: Resource }) {
  const type = variantOf(among, resource);
  const label = labelOf(type, resource);
  return (
    <a
      class="chip clip"
      style={tint(type)}
      href={`#${resourcePath(type, resource.id)}`}
      title={label}
    >
      {label}
    </a>
  );
}

/** The label of a resource of which only the id is known. */
export function Label({ type, id }: { type: Type; id: string }) {
  const path = withQuery(resourcePath(type, id), labelFields(type));
  const { body } = useGet<ApiDocument<Resource>>(path, { background: true });
  return <>{labelOf(type, body?.data ?? { type: type.name, id })}</>;
}
