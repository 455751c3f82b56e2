import type { Relation } from '../discovery/collection.js';
import { at, includedOf, keyOf, primaryOf } from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { withQuery } from '../http/urls.js';
import { urlOf } from '../steps/reading.js';
import {
  hasMembers,
  isEmpty,
  type InCollection,
  type InExample,
  perCollection,
  perExample,
  type Section,
} from '../trials.js';
import { expect, expectStatus, needSupport, show, skip } from '../verdict.js';

const anchor = 'fetching-includes';

type Path = readonly string[];
type Judge = (exchange: Exchange, paths: readonly Path[]) => void;

async function include({ client }: InCollection, url: string, paths: readonly Path[]) {
  const value = paths.map((path) => path.join('.')).join(',');
  return needSupport(await client.get(withQuery(url, { include: value })), 'include');
}

/** The keys of all that lies along the paths, as the document's own linkage tells it. */
function follow(exchange: Exchange, paths: readonly Path[]): Set<string> {
  const resources = [...primaryOf(exchange), ...includedOf(exchange)];
  const reached = new Set<string>();
  for (const path of paths) {
    let keys = new Set(primaryOf(exchange).map(keyOf));
    for (const name of path) {
      const holders = resources.filter((resource) => keys.has(keyOf(resource)));
      const linkages = holders.flatMap(({ relationships }) => relationships[name]?.linkage ?? []);
      if (holders.length > 0 && linkages.length === 0)
        skip('the answer shows no linkage to follow');
      keys = new Set(linkages.flatMap(({ members }) => members.map(keyOf)));
      for (const key of keys) reached.add(key);
    }
  }
  return reached;
}

function lightestFirst(relations: readonly Relation[]): Relation[] {
  return relations
    .filter(({ isLarge }) => !isLarge)
    .sort((a, b) => Number(a.toMany) - Number(b.toMany));
}

/** One step, two steps, and a list on a whole page, where resources come to be shared. */
function onPaths(judge: Judge) {
  const from = async (subject: InExample, path: Path) =>
    judge(await include(subject, await urlOf(subject, subject.example.owner), [path]), [path]);
  return [
    perExample((subject) => from(subject, [subject.relation.name]), hasMembers),
    perExample((subject) => {
      const { api, relation } = subject;
      const onward =
        api.collections.find(({ type }) => type === relation.targets[0])?.relations ?? [];
      const next = lightestFirst(onward)[0] ?? skip('no path of a modest size leads further');
      return from(subject, [relation.name, next.name]);
    }, hasMembers),
    perCollection(async (subject) => {
      const { url, relations } = subject.collection;
      const paths = lightestFirst(relations)
        .slice(0, 2)
        .map(({ name }) => [name]);
      if (paths.length === 0) skip('there are no relationships of a modest size');
      judge(await include(subject, url, paths), paths);
    }),
  ];
}

export const inclusion: Section = {
  title: 'Including related resources',
  checks: [
    {
      id: 'inclusion-include-parameter-value',
      anchor,
      rule: 'Unless it answers 400, the server includes the resources along each path.',
      trials: [
        ...onPaths((exchange, paths) => {
          const present = new Set([...primaryOf(exchange), ...includedOf(exchange)].map(keyOf));
          const reached = [...follow(exchange, paths)];
          if (reached.length === 0) skip('the relationships show no members');
          const absent = reached.filter((key) => !present.has(key));
          expect(absent.length === 0, exchange, 'every linked resource', `no ${show(absent)}`);
        }),
        perExample(async (subject) => {
          const { example, relation } = subject;
          const exchange = await include(subject, await urlOf(subject, example.owner), [
            [relation.name],
          ]);
          const isOwner = example.linkage?.members.every(
            (member) => keyOf(member) === keyOf(example.owner),
          );
          expect(isOwner || includedOf(exchange).length > 0, exchange, 'included resources');
        }, hasMembers),
      ],
    },
    {
      id: 'inclusion-unrequested',
      anchor,
      rule: 'Nothing is included that the include parameter did not ask for.',
      trials: onPaths((exchange, paths) => {
        const reached = follow(exchange, paths);
        const extra = includedOf(exchange)
          .map(keyOf)
          .filter((key) => !reached.has(key));
        expect(extra.length === 0, exchange, 'only what the paths lead to', `also ${show(extra)}`);
      }),
    },
    {
      id: 'inclusion-relationship-url',
      anchor,
      rule: "At a relationship's URL, include either gets a 400 or brings the members.",
      trials: perExample(async (subject) => {
        const self = subject.example.self ?? skip('the relationship has no self link');
        const exchange = await include(subject, self, [[subject.relation.name]]);
        const included = new Set(includedOf(exchange).map(keyOf));
        const absent = primaryOf(exchange)
          .map(keyOf)
          .filter((key) => !included.has(key));
        expect(absent.length === 0, exchange, 'every member in included', `no ${show(absent)}`);
      }, hasMembers),
    },
    {
      id: 'inclusion-included-key',
      version: '1.1',
      anchor,
      rule: 'The answer to an include has an included member even when it is empty.',
      trials: perExample(async (subject) => {
        const url = await urlOf(subject, subject.example.owner);
        const exchange = await include(subject, url, [[subject.relation.name]]);
        expect(at(exchange.json, 'included') !== undefined, exchange, '"included": []');
      }, isEmpty),
    },
    {
      id: 'inclusion-empty-value',
      version: '1.1',
      anchor,
      rule: 'Where include is supported, an empty value asks for nothing to be included.',
      trials: perCollection(async (subject) => {
        const { name } = subject.collection.relations[0] ?? skip('there are no relationships');
        const url = await urlOf(subject);
        await include(subject, url, [[name]]);
        const exchange = expectStatus(
          await subject.client.get(withQuery(url, { include: '' })),
          200,
        );
        expect(includedOf(exchange).length === 0, exchange, 'no included resources');
      }),
    },
    {
      id: 'inclusion-bad-request',
      anchor,
      rule: 'An include path that the server does not know gets a 400.',
      trials: perCollection(async ({ client, collection: { url, relations } }) => {
        const known = relations.slice(0, 1).map(({ name }) => `${name}.`);
        for (const start of ['', ...known]) {
          expectStatus(
            await client.get(withQuery(url, { include: `${start}noSuchRelationship` })),
            400,
          );
        }
      }),
    },
  ],
};
