import { deepStrictEqual, equal, ok } from 'node:assert/strict';
import { parseJson, parseJsonPlainly } from '../../dist/shared/values/json-parse.js';
import { stringifyJsonPlainly } from '../../dist/shared/values/json-stringify.js';
import { createShape, fieldPath } from '../../dist/shared/values/json-text.js';
import { textWrittenBy } from '../../dist/shared/values/json-writer.js';
import { openScanner } from '../../dist/shared/values/scan/scanner.js';
import { loadValue } from '../../dist/shared/values/stored.js';
import { getKey, isRecord } from '../../dist/shared/values/value.js';
import { seededRandom } from '../support/random.mjs';
import { textMaker } from './texts.mjs';

const LINES_A_ROUND = 40;
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const written = (value) => stringifyJsonPlainly(value, {});
const follow = (value, key) => (isRecord(value) ? getKey(value, key) : undefined);

/** A boxed float's digits are private, so they are compared as text too. */
function same(actual, expected) {
  deepStrictEqual(actual, expected);
  if (expected !== undefined) equal(written(actual), written(expected));
}

function readPlainly(line) {
  try {
    parseJson(utf8.decode(line));
    return parseJsonPlainly(utf8.decode(line));
  } catch {
    return undefined;
  }
}

function checkRecord(record, expected, paths) {
  ok(expected !== undefined, 'the scanner took what the plain reader refuses');
  for (const path of paths) {
    const field = path.keys.reduce(follow, expected);
    equal(record.has(path), field !== undefined);
    same(record.field(path), field);
    const shape = createShape(['[', ']'], [path], () => null);
    equal(record.fits(shape), field !== undefined);
    if (field !== undefined) equal(record.reshape(shape).toJson(), written([field]));
  }
  equal(record.built, undefined);
  equal(textWrittenBy(record), written(expected));
  equal(record.toJson(), written(expected));
  const { json, isNative } = record.toLine();
  same(loadValue(json), expected);
  if (isNative) equal(json, written(expected));
  if (record.isNative) same(JSON.parse(json), expected);
  same(record.value, expected);
}

/** Holds the scanner against the plain reader on the lines of one seed. Gives how many were sound, refused and scanned. */
export function compareRound(seed) {
  const maker = textMaker(seededRandom(seed));
  const keys = maker.paths();
  const [scanner, paths] = [openScanner(keys), keys.map(fieldPath)];
  const lines = Array.from({ length: LINES_A_ROUND }, maker.line);
  const counts = { sound: 0, refused: 0, scanned: 0 };
  // Bytes that are not UTF-8 keep a whole chunk from the scanner, so lines are tried both alone and together.
  const text = lines.filter((line) => line.equals(Buffer.from(line.toString())));
  const together = scanner.lines(Buffer.concat(text.flatMap((line) => [line, Buffer.from('\n')])));
  let start = 0;
  for (const line of lines) {
    const expected = readPlainly(line);
    try {
      const isText = text.includes(line);
      const records = [isText ? together.read(start) : undefined, scanner.message(line)];
      if (isText) start += line.length + 1;
      if (records[0]) equal(together.next, start);
      equal(records[0] === undefined, records[1] === undefined);
      for (const record of records) if (record) checkRecord(record, expected, paths);
      counts[expected === undefined ? 'refused' : 'sound']++;
      if (records[0]) counts.scanned++;
    } catch (cause) {
      throw new Error(`seed ${seed}, paths ${JSON.stringify(keys)}: ${line}`, { cause });
    }
  }
  return counts;
}

export function compareRounds(firstSeed, goesOn) {
  const totals = { sound: 0, refused: 0, scanned: 0 };
  for (let round = 0; goesOn(round); round++)
    for (const [name, count] of Object.entries(compareRound(firstSeed + round))) totals[name] += count;
  return totals;
}
