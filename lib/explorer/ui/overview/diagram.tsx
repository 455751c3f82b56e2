import { useMemo, useState } from 'preact/hooks';
import { heading } from '../api/labels.js';
import type { Type } from '../api/model.js';
import { totals } from '../api/totals.js';
import { kindOf } from '../api/values.js';
import { tint } from '../parts/chip.js';
import { type Connection, isPolymorphicPair, isRelationship } from './connections.js';
import { type Box, CARD, type Edge, layOut } from './layout.js';

/** Below this it scrolls, since its text would be too small to read. */
const SMALLEST_SCALE = 0.72;

export function Diagram({ types }: { types: Type[] }) {
  const { width, height, cards, edges } = useMemo(() => layOut(types), [types]);
  const [lit, setLit] = useState<Type>();
  const stateOf = ({ connection: { owner, target } }: Edge) =>
    lit && (owner === lit || target === lit ? 'lit' : 'dim');
  return (
    <figure class="card diagram">
      <div>
        <svg
          role="group"
          aria-label="Types and their relationships"
          viewBox={`0 0 ${width} ${height}`}
          style={{ minWidth: `${width * SMALLEST_SCALE}px`, maxWidth: `${width * 1.1}px` }}
        >
          <Markers />
          {edges.map((edge) => {
            const { start, end, line = '' } = styleOf(edge.connection);
            return (
              <path
                class={`edge ${line} ${stateOf(edge) ?? ''}`}
                d={edge.path}
                marker-start={start && `url(#${start})`}
                marker-end={`url(#${end})`}
              />
            );
          })}
          {edges.map((edge) => (
            <EdgeLabel edge={edge} state={stateOf(edge)} />
          ))}
          {[...cards].map(([type, box]) => (
            <Card type={type} box={box} onLight={setLit} />
          ))}
        </svg>
      </div>
      <figcaption>
        {legendOf(edges).map(({ name, end, line = '' }) => (
          <span>
            <svg width="30" height="14" aria-hidden="true">
              <path class={`edge ${line}`} d="M0 7h29" marker-end={end && `url(#${end})`} />
            </svg>
            {name}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}

/** The markers at a line's ends, and its class. */
interface LineStyle {
  start?: string;
  end?: string;
  line?: string;
}

function styleOf(connection: Connection): LineStyle {
  if (!isRelationship(connection)) return { end: 'base' };
  const [start, , end] = connection.cardinality.split('-');
  return { start, end, line: isPolymorphicPair(connection) ? 'polymorphic' : undefined };
}

function legendOf(edges: Edge[]): (LineStyle & { name: string })[] {
  const styles = edges.map(({ connection }) => styleOf(connection));
  return [
    ...['one', 'many'].map((end) => ({ name: end, end })),
    ...(styles.some(({ line }) => line) ? [{ name: 'polymorphic', line: 'polymorphic' }] : []),
    ...(styles.some(({ end }) => end === 'base') ? [{ name: 'subtype of', end: 'base' }] : []),
  ];
}

function Markers() {
  const shapes = { one: 'M5 2v10', many: 'M12 1.5L2 7l10 5.5', base: 'M2 2l10 5l-10 5z' };
  return (
    <defs>
      {Object.entries(shapes).map(([id, shape]) => (
        <marker
          id={id}
          markerWidth="13"
          markerHeight="14"
          refX="12"
          refY="7"
          markerUnits="userSpaceOnUse"
          orient="auto-start-reverse"
        >
          <path d={shape} />
        </marker>
      ))}
    </defs>
  );
}

function EdgeLabel({ edge: { label, connection }, state }: { edge: Edge; state?: string }) {
  const { x, y, width, height, lines } = label;
  const { owner, target } = connection;
  const title = isRelationship(connection)
    ? `${owner.name}.${connection.name}: ${connection.cardinality}`
    : `${owner.name}: a subtype of ${target.name}`;
  return (
    <g class={`edge-label ${state ?? ''}`} transform={`translate(${x} ${y})`}>
      <title>{title}</title>
      <rect x={-width / 2} y={-height / 2} width={width} height={height} rx="7" />
      {lines.map((line, at) => (
        <text y={(at - (lines.length - 1) / 2) * 14}>{line}</text>
      ))}
    </g>
  );
}

function Card({ type, box, onLight }: { type: Type; box: Box; onLight: (type?: Type) => void }) {
  const { width, height } = box;
  const { attributes } = type;
  const shown = attributes.slice(0, CARD.mostRows - Number(attributes.length > CARD.mostRows));
  const total = totals.value.get(type)?.toLocaleString('en') ?? '';
  const rowAt = (index: number) => CARD.header + 7 + (index + 0.5) * CARD.row;
  return (
    <a
      class="type"
      href={`#${type.path}`}
      aria-label={heading(type)}
      style={tint(type)}
      onMouseEnter={() => onLight(type)}
      onFocus={() => onLight(type)}
      onMouseLeave={() => onLight()}
      onBlur={() => onLight()}
    >
      <g transform={`translate(${box.x} ${box.y})`}>
        <rect class="body" width={width} height={height} rx="10" />
        <path
          class="head"
          d={`M0 ${CARD.header}V10q0-10 10-10H${width - 10}q10 0 10 10V${CARD.header}z`}
        />
        <rect class="outline" width={width} height={height} rx="10" />
        <text class="title" x="12" y={CARD.header / 2}>
          {shorten(heading(type), 18 - total.length)}
        </text>
        <text class="total" x={width - 12} y={CARD.header / 2}>
          {total}
        </text>
        {shown.map((attribute, at) => (
          <>
            <text x="12" y={rowAt(at)}>
              {shorten(attribute.name, 21 - kindOf(attribute).length)}
            </text>
            <text class="kind" x={width - 12} y={rowAt(at)}>
              {kindOf(attribute)}
            </text>
          </>
        ))}
        {shown.length < attributes.length && (
          <text class="rest" x="12" y={rowAt(shown.length)}>
            and {attributes.length - shown.length} more
          </text>
        )}
      </g>
    </a>
  );
}

function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
