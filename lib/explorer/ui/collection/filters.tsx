import { useState } from 'preact/hooks';
import type { Identifier } from '../api/client.js';
import { heading, singular, words } from '../api/labels.js';
import {
  type Attribute,
  isMixed,
  isUnion,
  type Relationship,
  type Type,
  variantOf,
} from '../api/model.js';
import { choicesOf, kindOf } from '../api/values.js';
import { Label } from '../parts/chip.js';
import { Dialog } from '../parts/dialog.js';
import { Icon, IconButton } from '../parts/icon.js';
import { Picker } from '../parts/picker.js';
import { changed, go, route } from '../route.js';

const PHRASES = new Map([
  ['contains', 'contains'],
  ['eq', 'is'],
  ['ne', 'is not'],
  ['startsWith', 'starts with'],
  ['endsWith', 'ends with'],
  ['gt', '>'],
  ['gte', '≥'],
  ['lt', '<'],
  ['lte', '≤'],
  ['in', 'is one of'],
  ['nin', 'is none of'],
  ['null', 'is null:'],
  ['exists', 'exists:'],
]);

type Field = Attribute | Relationship;

export function Filters({ type }: { type: Type }) {
  const [isAdding, setAdding] = useState(false);
  const fields: Field[] = [
    ...(isMixed(type) ? [typeField(type)] : []),
    ...type.attributes.filter(({ operators }) => operators.length > 0),
    ...type.relationships.filter(({ filterable }) => filterable),
  ];
  const active = [...route.value.query].filter(([name]) => name.startsWith('filter['));
  return (
    <>
      {fields.length > 0 && (
        <button class="button" onClick={() => setAdding(true)}>
          <Icon name="filter" />
          Filter
        </button>
      )}
      {active.map(([parameter, value]) => (
        <ActiveFilter key={parameter} type={type} parameter={parameter} value={value} />
      ))}
      {isAdding && <FilterDialog fields={fields} onClose={() => setAdding(false)} />}
    </>
  );
}

function typeField({ variants }: Type): Attribute {
  const output = { type: 'string', enum: variants.map(({ name }) => name) };
  return {
    name: 'type',
    output,
    input: undefined,
    editable: false,
    required: false,
    sortable: false,
    operators: ['eq', 'ne'],
    aggregates: [],
  };
}

/** The type whose id a filter on the relationship holds, if that can be told. */
function filteredType({ name, target }: Relationship): Type | undefined {
  const type = variantOf(target, { type: route.value.query.get(`filter[${name}.type]`) ?? '' });
  return isUnion(type) ? undefined : type;
}

function ActiveFilter({
  type,
  parameter,
  value,
}: {
  type: Type;
  parameter: string;
  value: string;
}) {
  const [, name = parameter, operator = 'eq'] =
    /^filter\[([^\]]+)](?:\[(\w+)])?$/.exec(parameter) ?? [];
  const relationship = operator === 'eq' && type.relationships.find((each) => each.name === name);
  const target = relationship && filteredType(relationship);
  return (
    <span class="filter">
      <span class="clip">
        {heading({ name })} {PHRASES.get(operator) ?? operator}{' '}
        <strong>{target ? <Label type={target} id={value} /> : value}</strong>
      </span>
      <IconButton
        icon="close"
        label={`Remove the filter on ${words(name)}`}
        onClick={() => go(changed({ [parameter]: '' }))}
      />
    </span>
  );
}

function operatorsOf(field: Field): string[] {
  // In a to-many, one member could match the id and another the type.
  if ('target' in field) return field.isPolymorphic && field.toMany ? ['exists'] : ['eq', 'exists'];
  const useful = choicesOf(field) ? ['eq', 'ne', 'null'] : [...PHRASES.keys()];
  return useful.filter((name) => field.operators.includes(name));
}

function FilterDialog({ fields, onClose }: { fields: Field[]; onClose: () => void }) {
  const [field, setField] = useState(fields[0]!);
  const [chosen, setOperator] = useState('');
  const [isPicking, setPicking] = useState(false);
  const operators = operatorsOf(field);
  const operator = operators.includes(chosen) ? chosen : operators[0]!;
  const relationship = 'target' in field && operator === 'eq' ? field : undefined;

  function apply(value: string) {
    onClose();
    go(changed({ [`filter[${field.name}][${operator}]`]: value }));
  }

  function applyPicked({ type, id }: Identifier) {
    const ofType = relationship?.isPolymorphic ? type : '';
    go(changed({ [`filter[${field.name}]`]: id, [`filter[${field.name}.type]`]: ofType }));
  }

  if (isPicking && relationship) {
    const title = `Filter by ${words(field.name)}`;
    return (
      <Picker title={title} relationship={relationship} onPick={applyPicked} onClose={onClose} />
    );
  }
  return (
    <Dialog title="Add a filter" onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (relationship) setPicking(true);
          else apply(new FormData(event.currentTarget).get('value') as string);
        }}
      >
        <div class="condition">
          <select
            aria-label="Field"
            onChange={({ currentTarget }) => setField(fields[currentTarget.selectedIndex]!)}
          >
            {fields.map((each) => (
              <option>{heading(each)}</option>
            ))}
          </select>
          <select
            aria-label="Operator"
            value={operator}
            onChange={({ currentTarget }) => setOperator(currentTarget.value)}
          >
            {operators.map((name) => (
              <option value={name}>{PHRASES.get(name)}</option>
            ))}
          </select>
          {!relationship && <Operand key={field.name} field={field} operator={operator} />}
        </div>
        <div class="actions">
          <button type="button" class="button" onClick={onClose}>
            Cancel
          </button>
          <button class="button primary">
            {relationship ? `Choose the ${singular(relationship.target)}` : 'Apply'}
          </button>
        </div>
      </form>
    </Dialog>
  );
}

function Operand({ field, operator }: { field: Field; operator: string }) {
  const choices = 'target' in field || operator === 'null' ? ['true', 'false'] : choicesOf(field);
  if (choices) {
    return (
      <select name="value" aria-label="Value">
        {choices.map((choice) => (
          <option>{choice}</option>
        ))}
      </select>
    );
  }
  const example = kindOf(field as Attribute).startsWith('date') ? '2025-01-31' : 'Value';
  const placeholder = operator === 'in' || operator === 'nin' ? 'a,b,c' : example;
  return <input name="value" aria-label="Value" placeholder={placeholder} required />;
}
