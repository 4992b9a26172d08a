// AssemblyScript, which the build compiles to WebAssembly. shared/values/scan/ is its other half.
//
// It walks lines that each hold one JSON record, checks their syntax, and notes where the wanted fields are. It never
// refuses a line: it stops before any that it cannot vouch for, and leaves that to the plain reader. The caller has
// checked that the bytes are UTF-8.
//
// Each function takes the address of what it reads and gives the address after it, or 0 to give the line up.

// The flags of a span, as in shared/values/scan/span.ts.
const ESCAPED: u32 = 1;
const LOOSE: u32 = 2;
const IRREGULAR: u32 = 4;
const INEXACT: u32 = 8;
const FLAG_BITS: u32 = 4;

// A node of the tree of paths, as shared/values/scan/path-tree.ts lays it out. It begins with its buckets.
const BUCKETS: u32 = 64;
const NODE_KEY: usize = 64;
const NODE_KEY_LENGTH: usize = 68;
const NODE_NEXT: usize = 72;
const NODE_HAS_CHILDREN: usize = 73;
const NODE_IS_WANTED: usize = 74;
const NODE_BYTES: usize = 80;

// These keep a line well within the plain reader's limits on nesting, memory and the size of a number.
const MOST_DEPTH: u32 = 200;
const MOST_ITEMS: u32 = 50000;
const MOST_NUMBER_BYTES: usize = 100;
const MOST_EXPONENT_DIGITS: usize = 2;
/** A float holds any decimal of this many digits. */
const EXACT_DIGITS: usize = 15;

const TAB: u32 = 0x09;
const LF: u32 = 0x0a;
const CR: u32 = 0x0d;
const SPACE: u32 = 0x20;
const QUOTE: u32 = 0x22;
const PLUS: u32 = 0x2b;
const COMMA: u32 = 0x2c;
const MINUS: u32 = 0x2d;
const POINT: u32 = 0x2e;
const SLASH: u32 = 0x2f;
const ZERO: u32 = 0x30;
const COLON: u32 = 0x3a;
const OPEN_ARRAY: u32 = 0x5b;
const BACKSLASH: u32 = 0x5c;
const CLOSE_ARRAY: u32 = 0x5d;
const LETTER_A: u32 = 0x61;
const LETTER_E: u32 = 0x65;
const LETTER_U: u32 = 0x75;
const OPEN_RECORD: u32 = 0x7b;
const CLOSE_RECORD: u32 = 0x7d;
const LOWER_CASE: u32 = 0x20;
const TRUE: u32 = 0x65757274;
const NULL: u32 = 0x6c6c756e;
const FALS: u32 = 0x736c6166;

const SEEN_BITS: u64 = 12;
const SEEN_KEYS: u32 = 4096;
const MOST_PROBES: u32 = 8;
/** A hash table of the keys of the line in hand. An entry is a hash and the line's number. */
const SEEN = memory.data(SEEN_KEYS * 8 + MOST_PROBES * 8, 8);
/** V8 loads a vector faster than it builds a constant one. */
const VECTORS = memory.data(80, 16);
/** Has a 1 for each byte that follows a backslash in the escapes that Groundwire itself writes. */
const USUAL_ESCAPES = memory.data(256);

v128.store(VECTORS, i8x16.splat(2), 0);
v128.store(VECTORS, i8x16.splat(<i8>SPACE), 16);
v128.store(VECTORS, i8x16.splat(<i8>BACKSLASH), 32);
v128.store(VECTORS, i8x16.splat(<i8>ZERO), 48);
v128.store(VECTORS, i8x16.splat(9), 64);
const ESCAPE_LETTERS = '"\\bfnrt';
for (let at = 0; at < ESCAPE_LETTERS.length; at++) store<u8>(USUAL_ESCAPES + ESCAPE_LETTERS.charCodeAt(at), 1);

let tree: usize = 0;
let input: usize = 0;
let spans: usize = 0;
let flags: u32 = 0;
let items: u32 = 0;
let lineNumber: u32 = 0;
let records: u32 = 0;

/** The caller may use the memory from here on. */
export function firstFreeByte(): usize {
  return (__heap_base + 15) & ~15;
}

/**
 * Scans the lines of the input from `from` to `to`, where a line feed ends the last. Sixteen more bytes must be
 * readable. Gives the number of rows that it wrote to the tape. A row is the offset of the next line and then, for each
 * node, an offset and a length with flags, which are 0 for a missing field. The first node is the record itself.
 */
export function scan(
  treeAt: usize,
  nodes: u32,
  inputAt: usize,
  from: usize,
  to: usize,
  tape: usize,
  mostRows: u32,
  checksAllKeys: bool,
): u32 {
  tree = treeAt;
  input = inputAt;
  let rows: u32 = 0;
  let row = tape;
  for (let at = inputAt + from; at < inputAt + to && rows < mostRows; rows++) {
    spans = row + 4;
    for (let node: u32 = 0; node < nodes; node++) store<u64>(spans + node * 8, 0);
    at = skipSpace(at);
    if (byteAt(at) != OPEN_RECORD) break;
    items = 0;
    records = 0;
    lineNumber++;
    at = field(at, 0, 0, checksAllKeys);
    if (at == 0 || items > MOST_ITEMS) break;
    at = skipSpace(at);
    if (byteAt(at++) != LF) break;
    store<u32>(row, <u32>(at - inputAt));
    row += 4 + nodes * 8;
  }
  return rows;
}

@inline function byteAt(at: usize): u32 {
  return <u32>load<u8>(at);
}

@inline function skipSpace(at: usize): usize {
  let byte = byteAt(at);
  while (byte <= SPACE && (byte == SPACE || byte == TAB || byte == CR)) {
    flags |= LOOSE;
    byte = byteAt(++at);
  }
  return at;
}

/** Reads the value of a node, and notes its span. */
function field(start: usize, index: u32, depth: u32, checksKeys: bool): usize {
  const span = spans + index * 8;
  // The later of two equal keys counts, but what was noted inside the earlier would stay.
  if (load<u32>(span, 4) != 0) return 0;
  const node = tree + index * NODE_BYTES;
  const checks = checksKeys || load<bool>(node, NODE_IS_WANTED);
  const outerFlags = flags;
  flags = 0;
  const end = value(start, load<bool>(node, NODE_HAS_CHILDREN) ? node : 0, depth, checks);
  store<u32>(span, <u32>(start - input));
  store<u32>(span, (<u32>(end - start) << FLAG_BITS) | flags | (checks ? 0 : IRREGULAR), 4);
  flags |= outerFlags;
  return end;
}

@inline function value(at: usize, node: usize, depth: u32, checksKeys: bool): usize {
  const byte = byteAt(at);
  if (byte == QUOTE) {
    const stop = skipPlainText(at + 1);
    return byteAt(stop) == QUOTE ? stop + 1 : restOfString(stop);
  }
  if (byte <= ZERO + 9) return number(at);
  if (byte == OPEN_RECORD) return record(at, node, depth + 1, checksKeys);
  if (byte == OPEN_ARRAY) return array(at, depth + 1, checksKeys);
  const word = load<u32>(at);
  if (word == FALS) return byteAt(at + 4) == LETTER_E ? at + 5 : 0;
  return word == TRUE || word == NULL ? at + 4 : 0;
}

/** `node` is 0 where no field inside is wanted. */
function record(at: usize, node: usize, depth: u32, checksKeys: bool): usize {
  if (depth > MOST_DEPTH) return 0;
  const ordinal = ++records;
  at = skipSpace(at + 1);
  if (byteAt(at) == CLOSE_RECORD) return at + 1;
  for (let count: u32 = 1; byteAt(at) == QUOTE; count++) {
    const key = at + 1;
    at = skipPlainText(key);
    let child: u32 = 0;
    if (byteAt(at) == QUOTE) {
      if (checksKeys) checkKey(key, at - key, ordinal);
      if (node != 0) child = childOf(node, key, at - key);
      at++;
    } else {
      // An escaped key may be another spelling of a wanted one, or of a neighbour.
      if (node != 0) return 0;
      flags |= IRREGULAR;
      at = restOfString(at);
      if (at == 0) return 0;
    }
    if (byteAt(at) != COLON) {
      at = skipSpace(at);
      if (byteAt(at) != COLON) return 0;
    }
    at = skipSpace(at + 1);
    at = child != 0 ? field(at, child, depth, checksKeys) : value(at, 0, depth, checksKeys);
    if (at == 0) return 0;
    if (byteAt(at) != COMMA) {
      at = skipSpace(at);
      if (byteAt(at) != COMMA) {
        items += count;
        return byteAt(at) == CLOSE_RECORD ? at + 1 : 0;
      }
    }
    at = skipSpace(at + 1);
  }
  return 0;
}

function array(at: usize, depth: u32, checksKeys: bool): usize {
  if (depth > MOST_DEPTH) return 0;
  at = skipSpace(at + 1);
  if (byteAt(at) == CLOSE_ARRAY) return at + 1;
  let count: u32 = 1;
  for (; ; count++) {
    at = value(at, 0, depth, checksKeys);
    if (at == 0) return 0;
    at = skipSpace(at);
    if (byteAt(at) != COMMA) break;
    at = skipSpace(at + 1);
  }
  items += count;
  return byteAt(at) == CLOSE_ARRAY ? at + 1 : 0;
}

/** Finds the next quote, backslash or control character. */
@inline function skipPlainText(at: usize): usize {
  let stops = stopsIn(v128.load(at));
  while (stops == 0) {
    at += 16;
    stops = stopsIn(v128.load(at));
  }
  return at + ctz(stops);
}

@inline function stopsIn(bytes: v128): i32 {
  // Flipping this bit makes a space of the quote, and keeps the control characters below it.
  const flipped = v128.xor(bytes, v128.load(VECTORS, 0));
  const isLow = i8x16.eq(i8x16.min_u(flipped, v128.load(VECTORS, 16)), flipped);
  return i8x16.bitmask(v128.or(isLow, i8x16.eq(bytes, v128.load(VECTORS, 32))));
}

/** Goes on from where `skipPlainText` stopped. */
function restOfString(at: usize): usize {
  let found = ESCAPED;
  while (byteAt(at) == BACKSLASH) {
    const letter = byteAt(at + 1);
    if (letter == LETTER_U) {
      if (!(isHex(at + 2) & isHex(at + 3) & isHex(at + 4) & isHex(at + 5))) return 0;
      found |= LOOSE;
      at += 6;
    } else {
      if (letter == SLASH) found |= LOOSE;
      else if (!load<bool>(USUAL_ESCAPES + letter)) return 0;
      at += 2;
    }
    if (byteAt(at) != BACKSLASH) at = skipPlainText(at);
  }
  flags |= found;
  return byteAt(at) == QUOTE ? at + 1 : 0;
}

@inline function isHex(at: usize): u32 {
  const byte = byteAt(at);
  return <u32>(byte - ZERO < 10) | <u32>((byte | LOWER_CASE) - LETTER_A < 6);
}

@inline function skipDigits(at: usize): usize {
  let run: usize = 16;
  while (run == 16) {
    const digits = i8x16.sub(v128.load(at), v128.load(VECTORS, 48));
    run = ctz(~i8x16.bitmask(i8x16.eq(i8x16.min_u(digits, v128.load(VECTORS, 64)), digits)));
    at += run;
  }
  return at;
}

@inline function number(start: usize): usize {
  const first = start + <usize>(byteAt(start) == MINUS);
  const point = skipDigits(first);
  const digits = point - first;
  const startsWithZero = byteAt(first) == ZERO;
  if (digits == 0 || (startsWithZero && digits > 1)) return 0;
  const next = byteAt(point);
  const isInteger = next != POINT && (next | LOWER_CASE) != LETTER_E;
  if (isInteger && digits <= EXACT_DIGITS && !(startsWithZero && first != start)) return point;
  return restOfNumber(first, point);
}

/** Any number but a short integer. Its whole part is from `first` to `point`. */
function restOfNumber(first: usize, point: usize): usize {
  const isBelowOne = byteAt(first) == ZERO;
  let at = point;
  if (byteAt(point) == POINT) {
    at = skipDigits(point + 1);
    if (at == point + 1) return 0;
    const isLong = at - first - 1 > EXACT_DIGITS;
    if (byteAt(at - 1) == ZERO) flags |= at == point + 2 && !isLong ? INEXACT : INEXACT | IRREGULAR;
    else if (isLong) flags |= point - first > EXACT_DIGITS ? INEXACT | IRREGULAR : INEXACT;
    // Below a millionth, a float is written with an exponent.
    if (isBelowOne && load<u64>(point + 1) << 16 == 0x3030303030300000) flags |= IRREGULAR;
  } else {
    flags |= isBelowOne ? INEXACT | IRREGULAR : INEXACT;
  }
  if ((byteAt(at) | LOWER_CASE) == LETTER_E) {
    const sign = byteAt(++at);
    const exponent = at + <usize>(sign == PLUS || sign == MINUS);
    at = skipDigits(exponent);
    if (at == exponent || at - exponent > MOST_EXPONENT_DIGITS) return 0;
    flags |= INEXACT | IRREGULAR;
  }
  return at - first > MOST_NUMBER_BYTES ? 0 : at;
}

/** Gives the index of the node for this key, or 0. */
@inline function childOf(node: usize, key: usize, length: usize): u32 {
  // For the empty key, both bytes are quotes.
  let index = byteAt(node + ((<u32>length * 5 + byteAt(key) + byteAt(key + length - 1) * 3) & (BUCKETS - 1)));
  while (index != 0) {
    const child = tree + index * NODE_BYTES;
    if (load<u32>(child, NODE_KEY_LENGTH) == length && isSame(tree + load<u32>(child, NODE_KEY), key, length)) break;
    index = byteAt(child + NODE_NEXT);
  }
  return index;
}

@inline function isSame(a: usize, b: usize, length: usize): bool {
  let at: usize = 0;
  let run: usize = 16;
  while (run == 16 && at < length) {
    run = ctz(~i8x16.bitmask(i8x16.eq(v128.load(a + at), v128.load(b + at))));
    at += run;
  }
  return at >= length;
}

/** Flags a key that may repeat an earlier one of its record, or be an index, which JavaScript puts first. */
function checkKey(key: usize, length: usize, ordinal: u32): void {
  let hash: u64 = (<u64>ordinal << 32) | <u64>length;
  for (let at: usize = 0; at < length; at += 8) {
    const beyond = <u64>max(0, 8 - <i32>(length - at)) * 8;
    hash = (rotl(hash, 29) ^ (load<u64>(key + at) << beyond)) * 0x9e3779b97f4a7c15;
  }
  const entry = ((hash ^ (hash << 32)) & 0xffffffff00000000) | <u64>lineNumber;
  let slot = SEEN + <usize>(entry >> (64 - SEEN_BITS)) * 8;
  const last = slot + MOST_PROBES * 8;
  while (slot < last && load<u32>(slot) == lineNumber && load<u64>(slot) != entry) slot += 8;
  if (slot == last || load<u64>(slot) == entry) flags |= IRREGULAR;
  else store<u64>(slot, entry);
  if (byteAt(key) - ZERO < 10 && skipDigits(key) == key + length) flags |= IRREGULAR;
}
