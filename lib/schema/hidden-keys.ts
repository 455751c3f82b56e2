import { unique } from '../collections.js';
import { foreignKeysOf, linkColumnsOf, relationshipsOn } from './ends.js';
import { isRequired } from './tables.js';
import type { Column, ForeignKeyAssociation, ResourceType } from './types.js';

// Hiding a relation hides its foreign key, unless no resource could be created without that.

/** The foreign keys that are served as attributes. */
export function keysShownAsAttributes(type: ResourceType): Column[] {
  const { options, traits } = type;
  const mayBeFilled = options.beforeWrite !== undefined || traits.hooksInserts;
  return hiddenKeysOf(type).filter(
    (column) =>
      associationsOn(type, column).every(isUnguarded) &&
      (options.rename?.[column.property] !== undefined || (isNeeded(type, column) && !mayBeFilled)),
  );
}

/** The type's foreign keys and positions that only relationships can show or set. */
export function keysOfRelationships(type: ResourceType): Column[] {
  const inferred = foreignKeysOf(type).flatMap(({ parent: { discriminator } }) =>
    discriminator?.isDeclared === false ? discriminator.column : [],
  );
  const shown = [...keysShownAsAttributes(type), ...inferred];
  return linkColumnsOf(type).filter((column) => !shown.includes(column));
}

export function unsettableKeys(type: ResourceType): string[] {
  const { name, options } = type;
  const hidden = keysOfRelationships(type);
  return hiddenKeysOf(type)
    .filter(
      (it) =>
        hidden.includes(it) && isNeeded(type, it) && !options.writeOnly?.includes(it.property),
    )
    .map((column) => {
      const { property } = column;
      const way = associationsOn(type, column).every(isUnguarded)
        ? `Name it under "rename" to serve it as an attribute`
        : 'Links have rules that an attribute would get round, so show the relation or use "fromContext"';
      return `${name} needs "${property}", which clients cannot set because its relation is hidden. ${way}. If a hook or the parent's URL sets it, list it under "hidden" too.`;
    });
}

function hiddenKeysOf(type: ResourceType): Column[] {
  const { hidden = [] } = type.options;
  const isHidden = ({ child: { relationships } }: ForeignKeyAssociation) =>
    relationships.length > 0 &&
    relationships.every((it) => hidden.includes(it.property) && !it.preset);
  return unique(foreignKeysOf(type).flatMap(({ parent }) => parent.linkColumns)).filter(
    (column) =>
      !type.key.includes(column) &&
      !hidden.includes(column.property) &&
      associationsOn(type, column).every(isHidden),
  );
}

function associationsOn(type: ResourceType, column: Column): ForeignKeyAssociation[] {
  return foreignKeysOf(type).filter(({ parent }) => parent.linkColumns.includes(column));
}

function isNeeded({ allow, options }: ResourceType, column: Column): boolean {
  return allow.has('create') && isRequired(column) && !options.fromContext?.[column.property];
}

/** An attribute is written without a look at the parent, so nothing may have a say in the link. */
function isUnguarded(association: ForeignKeyAssociation): boolean {
  const { type: parent } = association.parent;
  const isPlain = relationshipsOn(association).every(
    ({ access, options, owner, property }) =>
      !access &&
      !owner.options.readOnly?.includes(property) &&
      Object.keys(options).every((name) => name === 'linkage' || name === 'onDelete'),
  );
  return isPlain && !association.parent.discriminator && !parent.isScoped && !parent.observed;
}
