const outlines = {
  up: 'M4 10l4-4 4 4',
  down: 'M4 6l4 4 4-4',
  left: 'M10 4L6 8l4 4',
  right: 'M6 4l4 4-4 4',
  close: 'M4 4l8 8M12 4l-8 8',
  plus: 'M8 3.5v9M3.5 8h9',
  search: 'M10.5 10.5L14 14M2.5 7a4.5 4.5 0 109 0 4.5 4.5 0 00-9 0',
  filter: 'M2.5 4h11M4.5 8h7M6.5 12h3',
  link: 'M6.2 9.8l3.6-3.6M7 4.5l1-1a3.2 3.2 0 014.5 4.5l-1 1M9 11.5l-1 1A3.2 3.2 0 013.5 8l1-1',
  edit: 'M3 13l.6-3 7.2-7.2 2.4 2.4L6 12.4z',
  trash: 'M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9',
  copy: 'M6 6h7.5v7.5H6zM3.5 10h-1V2.5H10v1',
  key: 'M7.6 8.4L13 3M11 5l2 2M2.5 10.5a3 3 0 106 0 3 3 0 00-6 0',
  moon: 'M13.5 9.5a5.7 5.7 0 11-7-7 5.5 5.5 0 007 7',
  sun: 'M5.3 8a2.7 2.7 0 105.4 0 2.7 2.7 0 00-5.4 0M8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  graph:
    'M1.5 8a2 2 0 104 0 2 2 0 00-4 0M10.5 3.5a2 2 0 104 0 2 2 0 00-4 0M10.5 12.5a2 2 0 104 0 2 2 0 00-4 0M5.5 7l5-2.5M5.5 9l5 2.5',
  grip: 'M6 4v.1M10 4v.1M6 8v.1M10 8v.1M6 12v.1M10 12v.1',
  download: 'M8 2.5v8M4.8 7.5L8 10.7l3.2-3.2M3 13.5h10',
  chart: 'M3.5 13.5v-5M8 13.5v-11M12.5 13.5v-7.5',
  check: 'M3.5 8.5l3 3 6-7',
};

type IconName = keyof typeof outlines;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={outlines[name]} />
    </svg>
  );
}

/** It is never `disabled`, which would throw away the keyboard's focus. */
export function IconButton(props: {
  icon: IconName;
  label: string;
  inactive?: boolean;
  onClick: () => unknown;
}) {
  return (
    <button
      type="button"
      class="button quiet square"
      aria-label={props.label}
      title={props.label}
      aria-disabled={props.inactive}
      onClick={() => props.inactive || props.onClick()}
    >
      <Icon name={props.icon} />
    </button>
  );
}
