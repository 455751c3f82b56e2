import fc from 'fast-check';

// Ways to spoil what was a sound request.

export const oddText = fc.oneof(
  fc.constantFrom(...Array.from('[]{}",.:;=&?/\\%~*-+ \t\0\uD800\uFEFFé😀'), ''),
  fc.constantFrom('%00', '%FF', '%ED%A0%80', '__proto__', 'constructor', 'toString', 'length'),
  fc.constantFrom('0', '1', '-1', '-0', '01', '1.5', '1e999', '2147483648', '9'.repeat(30), 'NaN'),
  fc.constantFrom('null', 'true', '0000-00-00', '2021-02-30', '9999-12-31T23:59:59-23:59'),
  fc.constantFrom('x'.repeat(300), `'; --`, 'http://[', '//'),
);

export const oddValue: fc.Arbitrary<unknown> = fc.oneof(
  oddText,
  fc.constantFrom(null, true, 0, -1, 1.5, 2 ** 31, 2 ** 63, 1e308),
  fc.constantFrom([], [null], [[]], {}, { length: 2 }, { toString: 0, valueOf: 0 }, { data: null }),
  fc.dictionary(oddText, oddText, { maxKeys: 2 }),
);

/** With something put in, taken out or overwritten, or cut short. */
export function damagedText(text: string): fc.Arbitrary<string> {
  return fc
    .tuple(fc.noBias(fc.nat(text.length)), fc.constantFrom(0, 0, 1, 5, Infinity), oddText)
    .map(([at, removed, added]) => text.slice(0, at) + added + text.slice(at + removed));
}

/** As JSON, with one value replaced or left out, or one member added. */
export function damagedJson(document: unknown): fc.Arbitrary<string> {
  let count = 0;
  JSON.stringify(document, (_, value) => (count++, value));
  const name = fc.oneof(oddText, fc.constantFrom('id', 'lid', 'meta', 'links', 'type', 'data'));
  const damage = fc.oneof(
    oddValue.map((odd) => () => odd),
    fc.constant(() => undefined),
    fc.tuple(name, oddValue).map(
      ([key, odd]) =>
        (value) =>
          value?.constructor === Object ? { ...value, [key]: odd } : odd,
    ),
  );
  return fc.tuple(fc.noBias(fc.nat(count - 1)), damage).map(([target, spoil]) => {
    let at = 0;
    return JSON.stringify(document, (_, value) => (at++ === target ? spoil(value) : value)) ?? '';
  });
}
