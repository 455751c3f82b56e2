import type { Group } from '../api/client.js';
import { heading, labelAttributes, labelOf, words } from '../api/labels.js';
import { type Attribute, isMixed, isUnion, type Relationship, type Type } from '../api/model.js';
import type { Query } from '../api/paths.js';
import { choicesOf, kindOf } from '../api/values.js';

export type Period = (typeof PERIODS)[number];

/** What a chart has a bar for. */
export interface Grouping {
  /** As in the view's URL. */
  name: string;
  title: string;
  /** What `groupBy` is given. */
  keys: string[];
  period?: Period;
  /** Undefined for the rows that have no value. */
  labelOf: (by: Group['by']) => string | undefined;
}

/** What the length of a bar stands for. */
export interface Measure {
  name: string;
  title: string;
  query: Query;
  valueOf: (group: Group) => number | string | null;
}

export interface Chart {
  grouping: Grouping;
  measure: Measure;
}

const PERIODS = ['year', 'month', 'day'] as const;
const AGGREGATES = { sum: 'Total', avg: 'Average', min: 'Lowest', max: 'Highest' };

const COUNT: Measure = { name: '', title: 'Count', query: [], valueOf: ({ count }) => count };

/** The chart that a view's URL asks for, if the type has it. */
export function chartOf(type: Type, query: URLSearchParams): Chart | undefined {
  const grouping = groupingsOf(type).find(({ name }) => name === query.get('chart'));
  const measure = measuresOf(type).find(({ name }) => name === query.get('of')) ?? COUNT;
  return grouping && { grouping, measure };
}

export function chartQuery({ grouping, measure }: Chart): Query {
  return [['groupBy', grouping.keys.join(',')], ...measure.query];
}

/** Those that are likely to have few groups come first. */
export function groupingsOf(type: Type): Grouping[] {
  if (!type.can.group) return [];
  const attributes = isUnion(type) ? [] : type.attributes.filter(isGroupable);
  const isTime = (attribute: Attribute) => kindOf(attribute).startsWith('date');
  const plain = attributes.filter((each) => !isTime(each));
  const byAttribute = (attribute: Attribute) => byValue(attribute.name, heading(attribute));
  return [
    ...(isMixed(type) ? [byValue('type', 'Type')] : []),
    ...type.relationships.filter((each) => each.sortable && !each.toMany).flatMap(byMember),
    ...plain.filter(choicesOf).map(byAttribute),
    ...attributes.filter(isTime).flatMap(byPeriods),
    ...plain.filter((each) => !choicesOf(each)).map(byAttribute),
  ];
}

export function measuresOf({ attributes }: Type): Measure[] {
  const ofAttribute = ({ name, aggregates }: Attribute) =>
    Object.entries(AGGREGATES)
      .filter(([aggregate]) => aggregates.includes(aggregate))
      .map(([aggregate, word]): Measure => ({
        name: `${name}.${aggregate}`,
        title: `${word} ${words(name)}`,
        query: [[`withStats[${name}]`, aggregate]],
        valueOf: ({ stats }) => stats?.[name]?.[aggregate] ?? null,
      }));
  return [
    COUNT,
    ...attributes.filter(({ aggregates }) => aggregates.includes('sum')).flatMap(ofAttribute),
  ];
}

function isGroupable(attribute: Attribute): boolean {
  return attribute.sortable && kindOf(attribute) !== 'json' && attribute.output?.format !== 'byte';
}

function textOf(value: unknown): string | undefined {
  if (value === null || value === undefined) return undefined;
  return typeof value === 'string' ? value || '""' : JSON.stringify(value);
}

function byValue(name: string, title: string): Grouping {
  return { name, title, keys: [name], labelOf: (by) => textOf(by[name]) };
}

function byPeriods(attribute: Attribute): Grouping[] {
  return PERIODS.map((period) => ({
    ...byValue(`${attribute.name}.${period}`, `${heading(attribute)} (${period})`),
    period,
  }));
}

/** By the id too, where it can be had, so that namesakes stay apart. */
function byMember({ name, target, isPolymorphic }: Relationship): Grouping[] {
  const title = heading({ name });
  if (isPolymorphic) return [byValue(`${name}.type`, `${title} type`)];
  const parts = labelAttributes(target).filter(({ sortable }) => sortable);
  const keyOf = (part: Attribute) => `${name}.${part.name}`;
  const keys = [...(target.compositeId ? [] : [name]), ...parts.map(keyOf)];
  const labelOfMember = (by: Group['by']) => {
    if (keys.every((key) => by[key] === null)) return undefined;
    const attributes = Object.fromEntries(parts.map((part) => [part.name, by[keyOf(part)]]));
    return labelOf(target, { type: target.name, id: textOf(by[name]) ?? '', attributes });
  };
  return keys.length > 0 ? [{ name, title, keys, labelOf: labelOfMember }] : [];
}
