import { expect } from 'chai';
import { catalogue } from '../../lib/errors.js';

// The command line's own two are in commands.spec.ts.
const released = {
  400: [
    'invalid-url',
    'invalid-header',
    'invalid-encoding',
    'invalid-json',
    'invalid-document',
    'invalid-lid',
    'unknown-parameter',
    'invalid-parameter',
    'invalid-cursor',
    'page-too-large',
    'limit-exceeded',
    'response-too-large',
  ],
  403: [
    'forbidden',
    'read-only',
    'write-not-allowed',
    'field-not-writable',
    'out-of-scope',
    'client-id-not-allowed',
    'to-one-relationship',
    'link-required',
    'linkage-delta',
  ],
  404: ['route-not-found', 'resource-not-found', 'related-not-found'],
  405: ['method-not-allowed'],
  406: ['not-acceptable'],
  409: [
    'type-mismatch',
    'id-mismatch',
    'id-taken',
    'not-unique',
    'already-linked',
    'key-conflict',
    'outside-relationship',
    'cycle',
    'has-dependents',
    'constraint-violation',
  ],
  412: ['precondition-failed'],
  413: ['body-too-large'],
  415: ['unsupported-media-type'],
  422: ['unknown-field', 'invalid-value', 'required'],
  428: ['precondition-required'],
  500: ['internal-error'],
  503: ['unavailable'],
};

describe('the released error codes', () => {
  for (const [status, codes] of Object.entries(released)) {
    it(`keep the status ${status}`, () => {
      for (const code of codes) expect(catalogue[code]?.[0], code).to.equal(Number(status));
    });
  }
});
