import type { Attribute } from '../api/model.js';
import { kindOf } from '../api/values.js';
import { Icon } from './icon.js';

/** A value to read. Times stay in UTC, as the API gives them. */
export function Value({ attribute, value }: { attribute: Attribute; value: unknown }) {
  if (value === null || value === undefined) return <span class="nothing">null</span>;
  if (value === false) return <span class="nothing">false</span>;
  if (value === true) {
    return (
      <span class="yes">
        <Icon name="check" /> true
      </span>
    );
  }
  if (typeof value !== 'string' && typeof value !== 'number') {
    return <code>{JSON.stringify(value)}</code>;
  }
  if (kindOf(attribute) !== 'datetime') return <>{value}</>;
  const text = String(value);
  return <span title={text}>{text.replace(/T(\d\d:\d\d).*Z$/, ' $1 UTC')}</span>;
}
