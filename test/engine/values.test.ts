import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MAX_MESSAGE_BYTES, unwrap, wrap } from '../../shared/buffers/envelope.js';
import { packFrames, readFrame } from '../../shared/buffers/frame.js';
import { parseJson, stringifyJson } from '../../shared/values/json.js';
import { parseJsonPlainly } from '../../shared/values/json-parse.js';
import { stringifyJsonPlainly } from '../../shared/values/json-stringify.js';
import { loadValue, storeValue } from '../../shared/values/stored.js';
import { float, integer, LongFloat, MAX_INTEGER, MIN_INTEGER, WholeFloat } from '../../shared/values/value.js';

const SEEDED = { seed: 20261220, numRuns: 400 };
const tricky = fc.constantFrom(
  '__proto__',
  '$bytes',
  '$record',
  '$float',
  ':1.0,',
  '[1e3]',
  '\u00001',
  '\uffff',
  '😀',
  '\ud800',
  '\\',
);
const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), tricky);
const jsonLeaf = fc.oneof(
  fc.constant(null),
  fc.boolean(),
  text,
  fc.integer(),
  fc.integer().map(float),
  fc.bigInt(MIN_INTEGER, MAX_INTEGER).map(integer),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(float),
);
const nested = (leaf) =>
  fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      leaf,
      fc.array(tie('value'), { maxLength: 4 }),
      fc.array(fc.tuple(text, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
    ),
  })).value;
const jsonValue = nested(jsonLeaf);
const anyValue = nested(
  fc.oneof(
    jsonLeaf,
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.constantFrom(Number.NaN, -Infinity),
  ),
);

describe('exact JSON', () => {
  it.each([
    ['{"a":1553077007898214001}', { a: 1553077007898214001n }],
    ['[1.0, 1, 1e2, -0.0, -0, 1.5]', [new WholeFloat(1), 1, new WholeFloat(100), new WholeFloat(-0), 0, 1.5]],
    ['1.0', new WholeFloat(1)],
    ['18446744073709551615', MAX_INTEGER],
    ['[18446744073709551616]', [new LongFloat('18446744073709551616')]],
    ['[0.99999999999999999999]', [new LongFloat('0.99999999999999999999')]],
    ['["a,1.0,b", 2.0]', ['a,1.0,b', new WholeFloat(2)]],
  ])('reads %s', (json, value) => expect(parseJson(json)).toStrictEqual(value));

  it.each([
    '{"a":1,1.0:2}',
    '[01.0]',
    '[1e999]',
    `${'['.repeat(1001)}${']'.repeat(1001)}`,
    `${'['.repeat(50_000)}1.0${']'.repeat(50_000)}`,
  ])('refuses what is not JSON, or is past a limit (%#)', (json) =>
    expect(() => parseJson(json)).toThrow(/JSON|too large|nested more than 1000/),
  );

  it('round-trips, and the fast paths agree with the plain ones', () => {
    const holds = fc.property(jsonValue, fc.constantFrom(0, 1), (value, indent) => {
      expect(stringifyJson(value)).toBe(stringifyJsonPlainly(value, {}));
      const json = stringifyJson(value, indent ? { indent } : undefined);
      expect(parseJson(json)).toStrictEqual(value);
      expect(parseJsonPlainly(json)).toStrictEqual(value);
    });
    fc.assert(holds, SEEDED);
  });
});

describe('frames', () => {
  it('store any value exactly', () => {
    fc.assert(
      fc.property(anyValue, (value) => void expect(loadValue(storeValue(value))).toStrictEqual(value)),
      SEEDED,
    );
  });

  it('give back every event with its position, in text that SQS takes', async () => {
    const delivery = fc.record({
      ...{ step: fc.constantFrom('a', 'b'), port: fc.constant('in'), attempts: fc.nat(1), hops: fc.nat(1) },
      ...{ lineage: fc.constant('x'), index: fc.nat(1023), path: fc.nat(1) },
      event: fc.record({
        value: anyValue,
        meta: fc.oneof(
          fc.constant({}),
          anyValue.map((key) => ({ key })),
        ),
        ingestNs: fc.bigInt(0n, 2n ** 63n),
        replyTo: fc.constantFrom(undefined, ['ws:1']),
      }),
    });
    const holds = fc.asyncProperty(fc.array(delivery, { maxLength: 12 }), async (deliveries) => {
      const read = [];
      for (const frame of packFrames(deliveries, 5)) {
        const body = await wrap('frame', frame.text, { maxBytes: MAX_MESSAGE_BYTES, compress: true });
        expect(body).toMatch(/^[\t\n\r -\ud7ff\ue000-\ufffd]+$/);
        read.push(...readFrame((await unwrap(body)).content));
      }
      expect(read).toEqual(deliveries);
    });
    await fc.assert(holds, { ...SEEDED, numRuns: 150 });
  });
});
