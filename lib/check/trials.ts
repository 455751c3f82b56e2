import type { Collection, Example, Relation } from './discovery/collection.js';
import type { Api } from './discovery/index.js';
import type { Findings } from './findings.js';
import type { Client } from './http/client.js';
import type { Sandbox } from './sandbox/index.js';
import type { Version } from './types.js';

export interface Section {
  readonly title: string;
  readonly checks: readonly Check[];
}

export interface Check {
  readonly id: string;
  /** A MUST unless it says otherwise. */
  readonly level?: 'SHOULD';
  /** The one version that has the rule. */
  readonly version?: Version;
  /** The fragment of its section in the specification, or a whole URL. */
  readonly anchor: string;
  readonly rule: string;
  /** Without them, the check is made on the responses that other checks draw. */
  readonly trials?: Trials | readonly Trials[];
}

export interface Session {
  readonly api: Api;
  readonly client: Client;
  readonly sandbox: Sandbox;
  readonly findings: Findings;
}

/** One case. It passes if it returns, so it has to `skip` when it has nothing to judge. */
export interface Trial {
  readonly subject?: string;
  readonly run: () => Promise<void>;
}

export type Trials = (session: Session) => Trial[];

export function trialsOf({ trials = [] }: Check, session: Session): Trial[] {
  return [trials].flat().flatMap((each) => each(session));
}

type Body<Subject> = (subject: Session & Subject) => Promise<void>;

export type InCollection = Session & { collection: Collection };
export type InRelation = InCollection & { relation: Relation };
export type InExample = InRelation & { example: Example };

export function perCollection(body: Body<InCollection>): Trials {
  return (session) =>
    session.api.collections.map((collection) => ({
      subject: collection.type,
      run: () => body({ ...session, collection }),
    }));
}

export function perRelation(
  body: Body<InRelation>,
  isWanted: (relation: Relation) => boolean = () => true,
): Trials {
  return (session) =>
    session.api.collections.flatMap((collection) =>
      collection.relations.filter(isWanted).map((relation) => ({
        subject: `${collection.type}.${relation.name}`,
        run: () => body({ ...session, collection, relation }),
      })),
    );
}

export const perToOne = (body: Body<InRelation>) => perRelation(body, ({ toMany }) => !toMany);
export const perToMany = (body: Body<InRelation>) => perRelation(body, ({ toMany }) => toMany);

export const hasMembers = ({ linkage }: Example) => Boolean(linkage?.members.length);
export const isEmpty = ({ linkage }: Example) => linkage?.members.length === 0;

/** For each relationship of an existing resource that discovery picked out. */
export function perExample(
  body: Body<InExample>,
  isWanted: (example: Example) => boolean = () => true,
): Trials {
  return (session) =>
    session.api.collections.flatMap((collection) =>
      collection.relations.flatMap((relation) =>
        relation.examples.filter(isWanted).map((example) => ({
          subject: `${collection.type}.${relation.name}`,
          run: () => body({ ...session, collection, relation, example }),
        })),
      ),
    );
}
