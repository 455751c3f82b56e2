import { type Problem, RequestError } from '../api/client.js';
import type { Attribute } from '../api/model.js';
import { fromText } from '../api/values.js';

/** The text of the fields that have been edited, by name. */
export type Draft = ReadonlyMap<string, string>;

export function valuesOf(attributes: Attribute[], draft: Draft): Record<string, unknown> {
  const edited = attributes.filter(({ name }) => draft.has(name));
  return Object.fromEntries(edited.map((each) => [each.name, parse(each, draft.get(each.name)!)]));
}

function parse(attribute: Attribute, text: string): unknown {
  try {
    return fromText(attribute, text);
  } catch (error) {
    const detail = `This is not JSON. ${(error as Error).message}`;
    throw new RequestError(0, [{ detail, meta: { attribute: attribute.name } }]);
  }
}

export function problemsWith(name: string, error: RequestError | undefined): Problem[] {
  return error?.problems.filter((problem) => fieldOf(problem) === name) ?? [];
}

/** The problems that have no field to stand beside. */
export function problemsBeyond(fields: { name: string }[], { problems }: RequestError): Problem[] {
  return problems.filter((problem) => !fields.some(({ name }) => name === fieldOf(problem)));
}

function fieldOf({ source, meta }: Problem): string | undefined {
  const pattern = /^\/data\/(?:(id)$|(?:attributes|relationships|(?:\d+\/)?meta)\/([^/]+))/;
  const [, id, name] = pattern.exec(source?.pointer ?? '') ?? [];
  return name ?? id ?? meta?.attribute;
}
