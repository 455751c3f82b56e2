// A row for each workload, a column for each database, and in each cell a bar for Linkage, for the
// first commit and for the fastest peer.
import { dialects } from '../harness/database.js';
import { figure } from '../harness/markdown.js';
import { distinct, fastestPeer, medianRate, subjectsOf, twinsOf } from './ratios.js';
import type { Contest, Result, Run } from './run.js';

const MARGIN = 16;
const HEAD = 78;
const LABEL = 230;
const COLUMN = 215;
const ROW = 52;
const BAR = { length: 98, height: 11, pitch: 14 };
/** Roughly, in the chart's font. */
const LETTER = 6.6;

// It brings its own background, because a page's theme need not be the one that the browser prefers.
const STYLE = `
svg { font: 12px system-ui, sans-serif; fill: #1f2328 }
.page { fill: #fff } .head { font-weight: 600 } .value { font-size: 11px }
.subject { fill: #0969da } .commit { fill: #9ec5f0 } .peer { fill: #d4761a }
@media (prefers-color-scheme: dark) {
  svg { fill: #e6edf3 } .page { fill: #0d1117 } .subject { fill: #58a6ff } .commit { fill: #2f5583 }
}`;

const escape = (words: string) => words.replace(/[&<>"]/g, (it) => `&#${it.charCodeAt(0)};`);

const text = (x: number, y: number, words: string, kind = 'label') =>
  `<text class="${kind}" x="${x}" y="${y}">${escape(words.replaceAll('`', ''))}</text>`;

const box = (x: number, y: number, width: number, height: number, kind: string) =>
  `<rect class="${kind}" x="${x}" y="${y}" width="${width}" height="${height}" rx="2"/>`;

export function chart({ contests, connections }: Run): string {
  const databases = distinct(contests.map((it) => it.database));
  const workloads = distinct(contests.map((it) => it.workload));
  const left = (column: number) => MARGIN + LABEL + column * COLUMN;
  const top = (row: number) => HEAD + row * ROW;
  const [width, height] = [left(databases.length) + MARGIN, top(workloads.length) + MARGIN / 2];
  const clients = connections === 1 ? 'one connection' : `${connections} connections`;
  const title = `Requests per second, ${clients}. Each group has its own scale.`;

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${escape(title)}</title>`,
    `<style>${STYLE}</style>`,
    box(0, 0, width, height, 'page'),
    text(MARGIN, 22, title, 'head'),
    ...legend(contests.flatMap(shownIn), MARGIN, 32),
    ...databases.map((it, column) => text(left(column), HEAD - 10, dialects[it], 'head')),
    ...workloads.map((it, row) => text(MARGIN, top(row) + 24, it)),
    ...contests.flatMap((it) =>
      bars(shownIn(it), left(databases.indexOf(it.database)), top(workloads.indexOf(it.workload))),
    ),
    '</svg>\n',
  ].join('\n');
}

function shownIn(contest: Contest): Result[] {
  const [subject] = subjectsOf(contest);
  const commit = subject && twinsOf(subject, contest)[0];
  return [subject, commit, fastestPeer(contest)].filter((it) => it !== undefined);
}

function legend(shown: Result[], x: number, y: number): string[] {
  const roles = new Map(
    shown.map((it) => [it.role, it.role === 'peer' ? 'The fastest peer' : it.title]),
  );
  return [...roles].flatMap(([role, name]) => {
    const parts = [box(x, y, BAR.height, BAR.height, role), text(x + 16, y + 10, name)];
    x += Math.round(name.length * LETTER) + 34;
    return parts;
  });
}

function bars(results: Result[], x: number, top: number): string[] {
  const most = Math.max(...results.map(medianRate));
  return results.flatMap((result, index) => {
    const { role, title } = result;
    const rate = medianRate(result);
    const y = top + index * BAR.pitch;
    const length = Math.max(1, Math.round((BAR.length * rate) / most));
    const label = role === 'peer' ? `${figure(rate)} ${title}` : figure(rate);
    return [box(x, y, length, BAR.height, role), text(x + length + 4, y + 10, label, 'value')];
  });
}
