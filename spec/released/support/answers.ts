import { type Request, send } from './http.js';

const LISTS = ['allow', 'vary'];
const VALUES = ['content-type', 'location', 'cache-control'];
/** Opaque values, and sentences that may be reworded. */
const FREE_TO_CHANGE = ['etag', 'cursor', 'detail', 'message'];

/** Sends the requests in order, and keeps of each answer what a client may rely on. */
export async function answersTo(origin: string, requests: Record<string, Request>) {
  const answers = {};
  for (const [name, request] of Object.entries(requests)) {
    const { status, headers, text } = await send(origin, ...request);
    const kept: object = { etag: headers.etag && '<tag>' };
    for (const header of VALUES) kept[header] = headers[header];
    // As members, so that a list may gain items.
    for (const header of LISTS) kept[header] = headers[header] && asMembers(headers[header]);
    const body = /json/.test(headers['content-type'] ?? '') && text ? JSON.parse(text, mask) : text;
    answers[name] = JSON.parse(JSON.stringify({ status, headers: kept, body }));
  }
  return answers;
}

const asMembers = (list) => Object.fromEntries(list.split(/, */).map((item) => [item, true]));

/** Takes out what may change, what depends on the clock, and an order that means nothing. */
function mask(name: string, value: any) {
  if (name === 'included') return value.toSorted(byIdentity);
  if (typeof value !== 'string') return value;
  if (FREE_TO_CHANGE.includes(name)) return `<${name}>`;
  // Within a day, because the database's clock may be in another zone.
  if (name === 'createdAt' && Math.abs(Date.parse(value) - Date.now()) < 86_400_000) return '<now>';
  return value.replace(/(page%5B(after|before)%5D=)[^&]+/, '$1<cursor>');
}

const byIdentity = (a, b) => (`${a.type}/${a.id}` < `${b.type}/${b.id}` ? -1 : 1);
