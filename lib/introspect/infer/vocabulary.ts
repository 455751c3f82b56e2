// The words of column names that say more, or less, than a table's name.

const list = (text: string) => new Set(text.trim().split(/\s*,\s*/));

/** The tables in which an application keeps those who act, most likely first. */
export const USERS = ['user', 'person'];

/** Roles that a user has. */
export const PEOPLE = list(`
  actor, admin, approver, assigned to, assignee, author, buyer, commenter, creator, editor,
  followed, followee, follower, following, friend, invitee, inviter, manager, moderator, organizer,
  owner, receiver, recipient, reporter, requester, reviewer, seller, sender, staff, submitter,
  subscriber, updater, uploader, user, voter`);

/** What another row of the same table is to a row. */
export const SELF = list(`
  ancestor, forked from, in reply to, merged into, next, previous, replaced by,
  reply to, reports to, root`);

/** In a table of these, a superior is another row. */
export const STAFF = list('employee, person, staff, user');
export const SUPERIORS = list('boss, manager, mentor, supervisor');

/** Nouns that mean a table only where it is named just so, or after the column's own. */
export const GENERIC = list(`
  class, code, data, entity, item, key, kind, model, object, record, ref, reference, resource,
  source, state, status, subject, target, token, type, value`);

/** Words that mark an id as that of another system. */
export const FOREIGN = list(`
  adyen, apple, auth0, aws, azure, braintree, clerk, discord, ext, external, facebook, fb, firebase,
  foreign, github, gitlab, google, hubspot, import, imported, intercom, jira, ldap, legacy,
  mailchimp, oauth, old, paddle, paypal, plaid, provider, quickbooks, remote, salesforce, shopify,
  slack, sso, stripe, telegram, twilio, twitter, upstream, xero, zendesk`);

/** Words that say what one row is to another. Other systems' names are too many to list, and these are not. */
const ROLES = list(`
  active, actual, after, alternate, alternative, back, backup, base, before, best, bottom,
  by, canonical, child, cover, credit, current, debit, default, delivery, dest, destination, draft,
  duplicate, end, fallback, favorite, favourite, final, first, for, former, from, front, head, held,
  home, in, inbound, initial, input, last, latest, lead, left, live, main, master, new, newest, next,
  of, oldest, on, origin, original, other, out, outbound, output, own, paid, parent, pickup, prev,
  previous, primary, prior, recent, reply, return, right, root, second, secondary, sent, source,
  start, target, third, to, top, up, winner, with`);

/** Participles that name another system, or say that the row is in one. */
const ELSEWHERE = list(`
  accounting, banking, connected, federated, hosted, integrated, linked in, mapped, marketing,
  messaging, migrated, mirrored, synced, ticketing`);

/** Whether these words, put before a noun, can only be a role: `billing`, `last_read` or `banned_by`. */
export function isRole(qualifier: readonly string[], noun: string): boolean {
  if ([...qualifier, qualifier.join(' ')].some((it) => ELSEWHERE.has(it))) return false;
  const isOfPerson = USERS.includes(noun) || PEOPLE.has(noun);
  const isParticiple = (word: string) => /^(.{2,}[^e]ed|.{3,}ing|read|seen)$/.test(word);
  return qualifier.every(
    (word) => ROLES.has(word) || isParticiple(word) || (isOfPerson && PEOPLE.has(word)),
  );
}
