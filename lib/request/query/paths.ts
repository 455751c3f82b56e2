import type { Viewer } from '../../access/viewer.js';
import { quote, suggest } from '../../errors.js';
import type { Limits } from '../../options.js';
import type { Field, Relationship, ResourceType } from '../../schema/types.js';
import { badParameter, type Parameter } from './parameters.js';
import type { NamedFilter, OpaqueValues } from './types.js';

type Named = Pick<Parameter, 'name'>;
type Use = 'filterable' | 'sortable' | 'includable';

const verbs = { filterable: 'filtered by', sortable: 'sorted by', includable: 'included' };

/** Finds the fields that one query names, within the limits, and notes what it will touch. */
export class Resolver {
  readonly crossed = new Set<Relationship>();
  readonly namedFilters: NamedFilter[] = [];
  readonly opaqueValues: OpaqueValues[] = [];
  #terms = 0;

  constructor(
    private readonly viewer: Pick<Viewer, 'canRead'>,
    readonly limits: Limits,
    /** `filterable`, `sortable` and `includable` bind clients, but not the resource's own options. */
    private readonly isForClient = true,
  ) {}

  /** Each relationship that a term crosses is a subquery, and counts as a term of its own. */
  countTerm(parameter: Named, crossings = 0): void {
    this.#terms += Math.max(crossings, 1);
    if (this.#terms <= this.limits.terms) return;
    const detail = `A query may have ${this.limits.terms} filters, sort keys and include paths. One that crosses several relationships counts once for each.`;
    throw badParameter(parameter, detail, 'limit-exceeded');
  }

  checkDepth(depth: number, parameter: Named): void {
    if (depth <= this.limits.depth) return;
    const detail = `Paths and groups may be ${this.limits.depth} levels deep.`;
    throw badParameter(parameter, detail, 'limit-exceeded');
  }

  /** A field that the caller cannot read does not exist. */
  find(type: ResourceType, name: string): Field | undefined {
    const field = type.fields.get(name);
    return field && this.viewer.canRead(field) ? field : undefined;
  }

  /** `others` are further names that would have been right. */
  field(type: ResourceType, name: string, parameter: Named, use?: Use, others: string[] = []) {
    const field = this.find(type, name);
    const isUsable = (it: Field) =>
      !use ||
      (it as Partial<Record<Use, boolean>>)[use] ||
      (!this.isForClient && (it.kind === 'relationship' || it.column !== undefined));
    if (field && isUsable(field)) {
      if (use && use !== 'includable') this.#checkShared(type, name, parameter, use);
      return field;
    }
    if (field) throw badParameter(parameter, `"${name}" of ${type.name} cannot be ${verbs[use!]}.`);
    const known = [...type.fields.values()]
      .filter((it) => this.viewer.canRead(it) && isUsable(it))
      .map((it) => it.name);
    const what = use === 'includable' ? 'relationship' : 'field';
    const detail = `The type ${type.name} has no ${what} ${quote(name)}.`;
    throw badParameter(parameter, detail + suggest(name, [...known, ...others]));
  }

  /** The rows of a subtype must not be picked or ordered by what it does not show. */
  #checkShared({ subtypes }: ResourceType, name: string, parameter: Named, use: Use): void {
    for (const subtype of subtypes?.types.values() ?? []) this.field(subtype, name, parameter, use);
  }

  /** One step of a path. */
  relationship(type: ResourceType, name: string, parameter: Named, use?: Use): Relationship {
    if (this.find(type, name)?.kind === 'attribute') {
      throw badParameter(parameter, `"${name}" is an attribute, not a relationship.`);
    }
    const relationship = this.field(type, name, parameter, use) as Relationship;
    this.crossed.add(relationship);
    return relationship;
  }
}
