import type { Report } from '../types.js';
import { toJunit } from './junit.js';
import { toText } from './text.js';

export const formats = {
  text: toText,
  json: (report: Report) => `${JSON.stringify(report, null, 2)}\n`,
  junit: toJunit,
};

export function formatReport(report: Report, format: keyof typeof formats = 'text'): string {
  return formats[format](report);
}
