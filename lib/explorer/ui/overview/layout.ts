import { Graph, layout } from '@dagrejs/dagre';
import type { Type } from '../api/model.js';
import { associationsOf, type Connection, isRelationship, subtypingsOf } from './connections.js';

export const CARD = { width: 160, header: 38, row: 19, mostRows: 4 };
const LOOP_HEIGHT = 42;
const LABEL = { character: 6.7, padding: 12, line: 15 };

interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

export interface Edge {
  /** It leads from the start of the path to its end. */
  connection: Connection;
  path: string;
  label: Box & { lines: string[] };
}

/** Dagre places the cards and the labels, parents to the left. Loops arch over their card. */
export function layOut(types: Type[]) {
  const connections = [...associationsOf(types), ...subtypingsOf(types)];
  const between = connections.filter(({ owner, target }) => owner !== target);
  const loopsOf = (type: Type) => connections.filter((a) => a.owner === type && a.target === type);

  const graph = new Graph({ multigraph: true });
  graph.setGraph({ rankdir: 'LR', nodesep: 26, edgesep: 18, ranksep: 88, marginx: 8, marginy: 8 });
  for (const type of types) {
    const height = cardHeight(type) + loopsOf(type).length * LOOP_HEIGHT;
    graph.setNode(type.name, { width: CARD.width, height });
  }
  const keys = between.map((connection, at) => {
    const { owner, target } = connection;
    const isFromChild = !isRelationship(connection) || connection.key === 'here';
    const [v, w] = isFromChild ? [target.name, owner.name] : [owner.name, target.name];
    const { width, height } = labelAt({ x: 0, y: 0 }, connection, true);
    graph.setEdge(v, w, { width, height, labelpos: 'c' }, String(at));
    return { v, w, name: String(at) };
  });
  layout(graph);

  const cards = new Map(
    types.map((type): [Type, Box] => {
      const { x, y, width, height } = graph.node(type.name) as Box;
      const own = cardHeight(type);
      return [type, { x: x - width / 2, y: y + height / 2 - own, width, height: own }];
    }),
  );
  const laid = keys.map((key) => graph.edge(key) as Box & { points: Point[] });
  const obstacles = [...laid, ...types.map(({ name }) => graph.node(name) as Box)];
  const routes = between.map((connection, at) => {
    const { points, x, y } = laid[at]!;
    const inner = points.slice(1, -1);
    const bends = inner.flatMap((point) => acrossColumn(point, obstacles));
    bends.sort((a, b) => a.x - b.x);
    const isRightwards = cards.get(connection.owner)!.x < cards.get(connection.target)!.x;
    return { connection, x, y, bends: isRightwards ? bends : bends.reverse() };
  });
  attach(routes, cards);

  const edges: Edge[] = routes.map(({ connection, x, y, bends }) => ({
    connection,
    path: curve(bends),
    label: labelAt({ x, y }, connection, bends[0]!.x < bends.at(-1)!.x),
  }));
  for (const [type, card] of cards) {
    edges.push(...loopsOf(type).map((each, level, all) => loop(each, card, level, all.length)));
  }
  const { width, height } = graph.graph() as Box;
  return { width, height, cards, edges };
}

function cardHeight({ attributes }: Type): number {
  const rows = Math.min(attributes.length, CARD.mostRows);
  return CARD.header + (rows && rows * CARD.row + 14);
}

/** A line stays level beside cards and labels, and so bends only in the gaps between columns. */
function acrossColumn({ x, y }: Point, obstacles: Box[]): Point[] {
  const column = obstacles.filter((box) => Math.abs(box.x - x) < 1);
  const reach = Math.max(0, ...column.map(({ width }) => width / 2 - 4));
  return [x - reach, x + reach].map((side) => ({ x: side, y }));
}

/** Ends each route on its cards' sides, spread out and in an order that does not cross. */
function attach(routes: { connection: Connection; bends: Point[] }[], cards: Map<Type, Box>) {
  const ends = routes.flatMap(({ connection: { owner, target }, bends }) => [
    { card: cards.get(owner)!, next: bends[0]!, add: (port: Point) => bends.unshift(port) },
    { card: cards.get(target)!, next: bends.at(-1)!, add: (port: Point) => bends.push(port) },
  ]);
  for (const card of cards.values()) {
    for (const x of [card.x, card.x + card.width]) {
      const side = ends
        .filter((end) => end.card === card && end.next.x > card.x === x > card.x)
        .sort((a, b) => a.next.y - b.next.y);
      for (const [at, { add }] of side.entries()) {
        add({ x, y: card.y + (card.height * (at + 1)) / (side.length + 1) });
      }
    }
  }
}

/** Level at every point, so that it meets cards and labels squarely. */
function curve(points: Point[]): string {
  const [first, last] = [points[0]!, points.at(-1)!];
  const stub = Math.sign(last.x - first.x) * 9;
  const stops = [
    { ...first, x: first.x + stub },
    ...points.slice(1, -1),
    { ...last, x: last.x - stub },
  ];
  const segments = stops.slice(1).map(({ x, y }, at) => {
    const middle = (stops[at]!.x + x) / 2;
    return `C${middle} ${stops[at]!.y} ${middle} ${y} ${x} ${y}`;
  });
  return `M${first.x} ${first.y}h${stub}${segments.join('')}h${stub}`;
}

function loop(connection: Connection, card: Box, level: number, levels: number): Edge {
  const inset = 14 + (levels - level - 1) * 14;
  const top = card.y - 24 - level * LOOP_HEIGHT;
  const [left, right] = [card.x + inset, card.x + card.width - inset];
  return {
    connection,
    path: `M${left} ${card.y}V${top + 10}q0-10 10-10H${right - 10}q10 0 10 10V${card.y}`,
    label: labelAt({ x: (left + right) / 2, y: top }, connection, true),
  };
}

/** Each name has an arrow towards the resources that it leads to. */
function labelAt(centre: Point, connection: Connection, rightwards: boolean) {
  const { name, inverse } = isRelationship(connection)
    ? connection
    : { name: 'is a', inverse: undefined };
  const [right, left] = rightwards ? [name, inverse?.name] : [inverse?.name, name];
  const lines = [right && `${right} →`, left && `← ${left}`].filter((line) => line !== undefined);
  const width = Math.max(...lines.map(({ length }) => length)) * LABEL.character + LABEL.padding;
  return { ...centre, width, height: lines.length * LABEL.line + 6, lines };
}
