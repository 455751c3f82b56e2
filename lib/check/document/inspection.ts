import type { Version } from '../types.js';
import { show } from '../verdict.js';
import { isObject, type Json } from './read.js';

/** A value in a document, and the way to it. */
export interface Node<Value = unknown> {
  readonly value: Value;
  readonly parent?: Node;
  readonly key?: string | number;
}

export interface Circumstances {
  readonly version: Version;
  /** The Content-Type names an extension, whose members are then allowed. */
  readonly extended?: boolean;
  /** The request had sparse fieldsets, which excuse missing linkage. */
  readonly sparse?: boolean;
}

const memberName = /^(?![-_ ])[-\w \u{80}-\u{10ffff}]+(?<![-_ ])$/u;

export function isMemberName(name: unknown): boolean {
  return typeof name === 'string' && memberName.test(name);
}

export function isExtensionMember(name: string): boolean {
  return isMemberName(/^[a-zA-Z0-9]+:(.*)$/s.exec(name)?.[1]);
}

export function child(parent: Node, key: string | number): Node {
  return { value: (parent.value as Json)[key], parent, key };
}

function describe(node: Node): string {
  return `${show(node.value)} at ${pointerTo(node) || 'the top level'}`;
}

function pointerTo({ parent, key }: Node): string {
  if (!parent) return '';
  return `${pointerTo(parent)}/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

/** The member as a list of one, or of none if it is absent. */
export function present(node: Node<Json>, name: string): Node[] {
  return Object.hasOwn(node.value, name) ? [child(node, name)] : [];
}

export function items(node: Node): Node[] {
  return Array.isArray(node.value) ? node.value.map((_, index) => child(node, index)) : [];
}

/** One pass over one response: which rules applied to it, and the first breach of each. */
export class Inspection {
  readonly verdicts = new Map<string, { expected: string; received: string } | 'kept'>();
  readonly is11: boolean;

  constructor(readonly circumstances: Circumstances) {
    this.is11 = circumstances.version === '1.1';
  }

  judge(id: string, holds: boolean, expected: string, received: () => string): boolean {
    if (typeof this.verdicts.get(id) !== 'object') {
      this.verdicts.set(id, holds ? 'kept' : { expected, received: received() });
    }
    return holds;
  }

  expect(id: string, holds: boolean, node: Node, expected: string): boolean {
    return this.judge(id, holds, expected, () => describe(node));
  }

  object(id: string, node: Node): node is Node<Json> {
    return this.expect(id, isObject(node.value), node, 'an object');
  }

  array(id: string, node: Node): Node[] {
    this.expect(id, Array.isArray(node.value), node, 'an array');
    return items(node);
  }

  strings(id: string, node: Node<Json>, names: readonly string[]): void {
    for (const member of names.flatMap((name) => present(node, name))) {
      this.expect(id, typeof member.value === 'string', member, 'a string');
    }
  }

  /** 1.0 knows no @-members, so there they are judged like any other. */
  names({ value }: Node<Json>): string[] {
    return Object.keys(value).filter((name) => !this.is11 || !name.startsWith('@'));
  }

  onlyMembers(node: Node<Json>, allowed: readonly string[]): void {
    const extra = this.names(node).find(
      (name) => !allowed.includes(name) && !this.#isExtension(name),
    );
    const place = extra === undefined ? node : child(node, extra);
    this.expect(
      'additional-members',
      place === node,
      place,
      `no members but ${allowed.join(', ')}`,
    );
  }

  oneOf(id: string, node: Node<Json>, names: readonly string[]): void {
    const holds = this.names(node).some((name) => names.includes(name) || this.#isExtension(name));
    this.expect(id, holds, node, `at least one of ${names.join(', ')}`);
  }

  /** Judges the names in an object whose members the implementation chooses. */
  freeMembers(node: Node<Json>): void {
    for (const name of this.names(node).filter((each) => !this.#isExtension(each))) {
      const place = { ...node, value: name };
      const isLegal = isMemberName(name);
      if (this.expect('member-name-allowed-characters-only', isLegal, place, 'a legal name')) {
        this.expect('member-name-url-safe', /^[-\w]+$/.test(name), place, 'a URL-safe name');
      }
    }
  }

  meta(holder: Node<Json>): void {
    for (const meta of present(holder, 'meta')) {
      if (this.object('meta-objects', meta)) this.freeMembers(meta);
    }
  }

  #isExtension(name: string): boolean {
    return this.is11 && Boolean(this.circumstances.extended) && isExtensionMember(name);
  }
}
