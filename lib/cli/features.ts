/** What the demo and `serve` switch on, and the library leaves off. */
export const FEATURES = { explorer: true, live: true, stats: true, csv: true, dryRun: true };
