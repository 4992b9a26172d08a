// Seeded lines that are JSON, or nearly so, with much of what a scanner could get wrong.
const KEYS = [
  'a',
  'a',
  'b',
  'b',
  'c',
  'level',
  '',
  'é',
  '0',
  '12',
  '01',
  '__proto__',
  'length',
  'a key of more than sixteen bytes',
];
const SPELLED_KEYS = ['\\u0061', 'a\\n', '\\"', 'a key of more than sixteen bytez', 'ab', '😀'];
const NUMBERS = [
  ...[
    '0',
    '-0',
    '0.0',
    '-0.0',
    '1.0',
    '1.00',
    '1.50',
    '0.000001',
    '0.0000001',
    '0.0000010',
    '1e2',
    '1E+2',
    '1e-7',
    '-0e0',
  ],
  ...['9007199254740991', '9007199254740993', '18446744073709551615', '18446744073709551616', '-9223372036854775809'],
  ...['0.30000000000000004', '0.1000000000000000055', '100000000000000000000.0', '1000000000000000000000.5'],
  ...['1e99', '1e308', '1e309', '1e-400', '1e400', '9'.repeat(99), '9'.repeat(310), `0.${'0'.repeat(330)}1`],
];
const PIECES = [
  ...[
    'a',
    'info',
    ' ',
    'some text of a few words',
    'é',
    '漢字',
    '😀',
    '\u2028',
    '\uffff',
    '\x7f',
    '{',
    '}',
    '[',
    ':',
    ',',
    '1.0',
  ],
  ...[
    '\\"',
    '\\\\',
    '\\n',
    '\\t',
    '\\b',
    '\\f',
    '\\r',
    '\\/',
    '\\\\u0041',
    '\\u0041',
    '\\u0000',
    '\\u001F',
    '\\u000a',
    '\\u0022',
  ],
  ...[
    '\\u005C',
    '\\u007f',
    '\\u00e9',
    '\\u07FF',
    '\\u0800',
    '\\uFFFF',
    '\\ud83d\\ude00',
    '\\uD83D',
    '\\ude00',
    '\\udbff\\udfff',
  ],
];
const DAMAGE = [
  ...[...'"\\{}[],:-+.eE019 \t\r\0\x1f\x0b\x0cux/\u00a0\ufeff', 'true', 'nul', '\\u12', '\\x', '""', '{}'].map((text) =>
    Buffer.from(text),
  ),
  ...[[], [], [], [0xff], [0x80], [0xc0, 0xaf], [0xed, 0xa0, 0x80], [0xf4, 0x90, 0x80, 0x80]].map((bytes) =>
    Buffer.from(bytes),
  ),
];

export function textMaker(random) {
  const below = (limit) => Math.floor(random() * limit);
  const pick = (choices) => choices[below(choices.length)];
  const some = (most, make) => Array.from({ length: below(most + 1) }, make);
  const digits = (most) => some(most, () => (random() < 0.3 ? 0 : below(10))).join('');
  let oddness = 0;
  const isOdd = () => random() < oddness;
  const gap = () => (isOdd() ? pick([' ', ' ', '  ', '\t', '\r']) : '');
  const list = (items) => items.map((item) => gap() + item + gap()).join(',') || gap();

  function number() {
    if (isOdd()) return pick(NUMBERS);
    const whole = random() < 0.3 ? '0' : `${1 + below(9)}${digits(pick([2, 8, 22]))}`;
    const fraction = random() < 0.5 ? '' : `.${digits(pick([1, 8, 20]))}${below(10)}`;
    return `${random() < 0.2 ? '-' : ''}${whole}${fraction}${isOdd() ? `e${pick(['', '-', '+'])}${below(30)}` : ''}`;
  }

  function value(depth) {
    const kind = below(depth > 3 ? 5 : 8);
    if (kind < 2) return `"${some(6, () => pick(isOdd() ? PIECES : PIECES.slice(0, 23))).join('')}"`;
    if (kind < 4) return number();
    if (kind < 5) return pick(['true', 'false', 'null']);
    return kind < 6 ? `[${list(some(3, () => value(depth + 1)))}]` : record(depth + 1);
  }

  function record(depth) {
    const keys = some(5, () => pick(isOdd() ? [...KEYS, ...SPELLED_KEYS] : KEYS));
    const chosen = isOdd() ? keys : [...new Set(keys)];
    return `{${list(chosen.map((key) => `"${key}"${gap()}:${gap()}${value(depth)}`))}}`;
  }

  function sound() {
    oddness = pick([0, 0, 0.05, 0.3]);
    const kind = below(200);
    const levels = pick([199, 200, 201, 999, 1000]);
    if (kind === 0) return `{"c":${'['.repeat(levels)}${']'.repeat(levels)}}`;
    if (kind === 1) return `{${some(400, () => `"k${below(40_000)}":1,`).join('')}"a":1}`;
    return gap() + (kind < 8 ? value(0) : record(0)) + gap();
  }

  return {
    paths: () => some(5, () => [pick(KEYS), ...some(2, () => pick(KEYS))]),
    /** The bytes of a line, without a line feed. About a third are damaged. */
    line() {
      let bytes = Buffer.from(sound());
      while (random() < 0.3) {
        const at = below(bytes.length + 1);
        bytes = Buffer.concat([bytes.subarray(0, at), pick(DAMAGE), bytes.subarray(at + below(2))]);
      }
      return bytes;
    },
  };
}
