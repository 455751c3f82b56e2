import type { ResourceType } from './types.js';

const LOOKS_SECRET = /passw(or)?d|token|secret|api_?key|private_?key/i;

/** What is allowed but probably not meant. */
export function warningsAbout(type: ResourceType): string[] {
  const secrets = type.attributes
    .filter(({ column, readable, access }) => column && readable && access?.read === undefined)
    .filter(({ column }) => LOOKS_SECRET.test(column!.name))
    .map(
      ({ name, property }) =>
        `${type.name}.${name} looks secret but every client can read it. List "${property}" under "hidden" or "writeOnly", or give it a read rule.`,
    );

  const update = type.options.access?.update ?? true;
  const sideDoors = type.relationships
    .filter(({ association }) => update !== true && association.kind === 'joinTable')
    .filter(({ peers }) =>
      peers.every(({ options: it }) => (it.link ?? it.unlink ?? it.requireUpdate) === undefined),
    )
    .filter(({ far, target }) =>
      far.relationships.some((it) => it.writable && target.options.access?.update === undefined),
    )
    .map(
      ({ name, target }) =>
        `${type.name}.${name} can be changed from ${target.name}, which has no update rule. Give it "link" and "unlink" rules, or set "requireUpdate".`,
    );
  return [...secrets, ...sideDoors];
}
