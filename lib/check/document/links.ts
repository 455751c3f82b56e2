import { child, type Inspection, items, type Node, present } from './inspection.js';
import { isObject, type Json } from './read.js';

export const paginationLinks = ['first', 'last', 'prev', 'next'];

const linkRule = 'top-level-links-members';

// RFC 3986: only an IP literal, in the authority, may hold square brackets.
const authority = /^([a-z][a-z\d+.-]*:)?\/\/([^/?#[\]]*@)?\[[\da-f:.]+\]/i;
const uriCharacters = /^[\w\-.~:/?@!$&'()*+,;=%]*(#[\w\-.~:/?@!$&'()*+,;=%]*)?$/;
const strayPercent = /%(?![\da-f]{2})/i;
const languageTag = /^[a-z]{1,8}(-[a-z\d]{1,8})*$/i;
const registeredRelation = /^[a-z][a-z\d.-]*$/i;

export function inspectLinks(inspection: Inspection, holder: Node<Json>, allowed: string[]): void {
  for (const links of present(holder, 'links')) {
    if (!inspection.object('top-level-links', links)) continue;
    inspection.onlyMembers(links, allowed);
    for (const name of inspection.names(links)) {
      const link = child(links, name);
      const mayBeNull = inspection.is11 || paginationLinks.includes(name);
      if (link.value !== null || !mayBeNull) inspectLink(inspection, link);
    }
    if (holder.value.data !== undefined) inspectPaging(inspection, holder, links);
  }
}

function inspectPaging(inspection: Inspection, holder: Node<Json>, links: Node<Json>): void {
  const isCollection = Array.isArray(holder.value.data);
  for (const link of paginationLinks.flatMap((name) => present(links, name))) {
    if (link.value === null) continue;
    inspection.expect(
      'pagination-links-object',
      isCollection,
      link,
      'no paging of a single resource',
    );
  }
}

function inspectLink(inspection: Inspection, link: Node): void {
  if (!isObject(link.value)) return inspectUri(inspection, link);
  const object = link as Node<Json>;
  inspection.meta(object);
  if (inspection.is11) return inspectLinkObject(inspection, object);
  inspection.onlyMembers(object, ['href', 'meta']);
  for (const href of present(object, 'href')) inspectUri(inspection, href);
}

function inspectLinkObject(inspection: Inspection, link: Node<Json>): void {
  inspection.onlyMembers(link, ['href', 'rel', 'describedby', 'title', 'type', 'hreflang', 'meta']);
  inspectUri(inspection, child(link, 'href'));
  inspection.strings(linkRule, link, ['title', 'type']);
  for (const rel of present(link, 'rel')) {
    const { value } = rel;
    const isValid =
      typeof value === 'string' && (registeredRelation.test(value) || URL.canParse(value));
    inspection.expect(linkRule, isValid, rel, 'a link relation type');
  }
  for (const hreflang of present(link, 'hreflang')) {
    for (const tag of Array.isArray(hreflang.value) ? items(hreflang) : [hreflang]) {
      const isValid = typeof tag.value === 'string' && languageTag.test(tag.value);
      inspection.expect(linkRule, isValid, tag, 'a language tag');
    }
  }
  for (const description of present(link, 'describedby')) {
    if (description.value !== null) inspectLink(inspection, description);
  }
}

function inspectUri(inspection: Inspection, node: Node): void {
  const isValid = inspection.is11 ? isUriReference : isUrl;
  const expected = inspection.is11 ? 'a URI reference, percent-encoded as RFC 3986 asks' : 'a URL';
  inspection.expect(
    linkRule,
    typeof node.value === 'string' && isValid(node.value),
    node,
    expected,
  );
}

function isUriReference(text: string): boolean {
  return uriCharacters.test(text.replace(authority, '')) && !strayPercent.test(text);
}

/** 1.0 asks only for "a URL", and its own examples start at the root. */
function isUrl(text: string): boolean {
  return text.startsWith('/') || URL.canParse(text);
}
