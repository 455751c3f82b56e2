import type { JsonSchema } from '../../../openapi/types.js';
import type { Attribute } from './model.js';

type Kind = 'text' | 'number' | 'boolean' | 'date' | 'datetime' | 'token' | 'json';

/** A `token` is a string that is not prose: a UUID, a time of day, base64. */
export function kindOf({ output, input }: Attribute): Kind {
  const { format } = (output ?? input)!;
  const [type] = typesOf(output ?? input).filter((name) => name !== 'null');
  if (type === 'integer' || type === 'number') return 'number';
  if (type === 'boolean') return 'boolean';
  if (type !== 'string') return 'json';
  if (format === 'date') return 'date';
  if (format === 'date-time') return 'datetime';
  return format ? 'token' : 'text';
}

const LONGEST_LINE = 255;

/** Text that is not known to fit on one line. */
export function isLong(attribute: Attribute): boolean {
  const maxLength = attribute.input?.maxLength ?? Infinity;
  return kindOf(attribute) === 'text' && !choicesOf(attribute) && maxLength > LONGEST_LINE;
}

export function isNullable({ input }: Attribute): boolean {
  return !input?.type || typesOf(input).includes('null');
}

/** The values to choose from, as text, if there are only a few. */
export function choicesOf(attribute: Attribute): string[] | undefined {
  if (kindOf(attribute) === 'boolean') return ['true', 'false'];
  const values = (attribute.input?.enum ?? attribute.output?.enum)?.filter((each) => each !== null);
  return values?.map((value) => toText(attribute, value));
}

export function toText(attribute: Attribute, value: unknown): string {
  if (value === null || value === undefined) return '';
  const isPlain = typeof value === 'string' && kindOf(attribute) !== 'json';
  return isPlain ? value : JSON.stringify(value, null, 2);
}

/** Text that is no value of the kind is sent as it is, for the server to judge. */
export function fromText(attribute: Attribute, text: string): unknown {
  const kind = kindOf(attribute);
  if (text === '') return kind === 'text' && !isNullable(attribute) ? '' : null;
  if (kind === 'boolean') return text === 'true';
  if (kind === 'number') return /^-?[\d.]{1,15}$/.test(text) && !isNaN(+text) ? +text : text;
  return kind === 'json' ? JSON.parse(text) : text;
}

function typesOf(schema: JsonSchema | undefined): string[] {
  return [schema?.type ?? []].flat();
}
