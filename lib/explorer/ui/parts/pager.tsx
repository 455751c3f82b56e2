import type { ApiDocument } from '../api/client.js';
import { IconButton } from './icon.js';

interface PagerProps {
  document: ApiDocument<unknown>;
  shown: number;
  page: number;
  size: number;
  onPage: (page: number) => void;
}

export function Pager({ document: { meta, links }, shown, page, size, onPage }: PagerProps) {
  const before = (page - 1) * size;
  const format = (count: number) => count.toLocaleString('en');
  return (
    <div class="pager">
      <span>
        {shown > 0 ? `${format(before + 1)}–${format(before + shown)}` : 'None'}
        {meta?.total !== undefined && ` of ${format(meta.total)}`}
      </span>
      <IconButton
        icon="left"
        label="Previous page"
        inactive={page === 1}
        onClick={() => onPage(page - 1)}
      />
      <IconButton
        icon="right"
        label="Next page"
        inactive={!links?.next}
        onClick={() => onPage(page + 1)}
      />
    </div>
  );
}
