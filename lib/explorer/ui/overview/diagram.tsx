import { useMemo, useState } from 'preact/hooks';
import { heading } from '../api/labels.js';
import type { Type } from '../api/model.js';
import { totals } from '../api/totals.js';
import { kindOf } from '../api/values.js';
import { tint } from '../parts/chip.js';
import { type Box, CARD, type Edge, layOut } from './layout.js';

/** Below this it scrolls, since its text would be too small to read. */
const SMALLEST_SCALE = 0.72;

export function Diagram({ types }: { types: Type[] }) {
  const { width, height, cards, edges } = useMemo(() => layOut(types), [types]);
  const [lit, setLit] = useState<Type>();
  const stateOf = ({ relationship: { owner, target } }: Edge) =>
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
            const [start, , end] = edge.relationship.cardinality.split('-');
            return (
              <path
                class={`edge ${stateOf(edge) ?? ''}`}
                d={edge.path}
                marker-start={`url(#${start})`}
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
        {['one', 'many'].map((end) => (
          <span>
            <svg width="30" height="14" aria-hidden="true">
              <path class="edge" d="M0 7h29" marker-end={`url(#${end})`} />
            </svg>
            {end}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}

function Markers() {
  const shapes = { one: 'M5 2v10', many: 'M12 1.5L2 7l10 5.5' };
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

function EdgeLabel({ edge: { label, relationship }, state }: { edge: Edge; state?: string }) {
  const { x, y, width, height, lines } = label;
  const { owner, name, cardinality } = relationship;
  return (
    <g class={`edge-label ${state ?? ''}`} transform={`translate(${x} ${y})`}>
      <title>{`${owner.name}.${name}: ${cardinality}`}</title>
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
