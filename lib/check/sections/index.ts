import type { Section } from '../trials.js';
import { atomic } from './atomic.js';
import { creating } from './creating.js';
import { deleting } from './deleting.js';
import { documents } from './documents.js';
import { errors } from './errors.js';
import { fetching } from './fetching.js';
import { fieldsets } from './fieldsets.js';
import { inclusion } from './inclusion.js';
import { negotiation } from './negotiation.js';
import { pagination } from './pagination.js';
import { parameters } from './parameters.js';
import { relationships } from './relationships.js';
import { sorting } from './sorting.js';
import { transactions } from './transactions.js';
import { updating } from './updating.js';

export const sections: readonly Section[] = [
  negotiation,
  documents,
  fetching,
  inclusion,
  fieldsets,
  sorting,
  pagination,
  creating,
  updating,
  relationships,
  deleting,
  transactions,
  parameters,
  errors,
  atomic,
];
