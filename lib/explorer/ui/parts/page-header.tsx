import type { ComponentChildren } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { heading } from '../api/labels.js';
import type { Relationship, Type } from '../api/model.js';
import { resourcePath } from '../api/paths.js';
import { Dot, Label } from './chip.js';

/** The resource, and its relationship, through which a page was reached. */
export interface Parent {
  relationship: Relationship;
  id: string;
}

interface PageHeaderProps {
  title: string;
  above?: ComponentChildren;
  below?: ComponentChildren;
  children?: ComponentChildren;
}

export function PageHeader({ title, above, below, children }: PageHeaderProps) {
  const element = useRef<HTMLHeadingElement>(null);
  useEffect(() => void (document.title = `${title} · Linkage`), [title]);
  // The keyboard starts at the top of each page, as it would after a page load.
  useEffect(() => {
    if (!document.activeElement?.closest('main')) element.current!.focus();
  }, []);
  return (
    <div class="page-header">
      <div>
        {above && <div class="crumbs">{above}</div>}
        <h1 ref={element} tabindex={-1}>
          {title}
        </h1>
        {below && <p>{below}</p>}
      </div>
      <div class="actions">{children}</div>
    </div>
  );
}

export function TypeCrumb({ type }: { type: Type }) {
  return (
    <a href={`#${type.path}`}>
      <Dot type={type} />
      {heading(type)}
    </a>
  );
}

export function ParentCrumbs({ relationship: { owner }, id }: Parent) {
  return (
    <>
      <TypeCrumb type={owner} />
      <a href={`#${resourcePath(owner, id)}`}>
        <span class="clip">
          <Label type={owner} id={id} />
        </span>
      </a>
    </>
  );
}
