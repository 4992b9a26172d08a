// Data of several shapes, each with a job that keeps three fields.
import { createRequire } from 'node:module';
import { seededRandom } from '../support/random.mjs';
import { logLines } from './data.mjs';

const BLOCK_LINES = 10_000;
const random = seededRandom(18);
const below = (limit) => Math.floor(random() * limit);
const pick = (choices) => choices[below(choices.length)];
const many = (count, make) => Array.from({ length: count }, make);

function shortLogs() {
  return logLines(BLOCK_LINES).map((line) => {
    const { span_id: _span, request_id: _request, client_ip: _client, tags: _tags, ...rest } = JSON.parse(line);
    return rest;
  });
}

/** JSON with a space after each colon and comma, and each record's keys in an order of their own. */
function loosely(value) {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).map(([key, item]) => ({ rank: random(), text: `"${key}": ${loosely(item)}` }));
  return `{${fields
    .sort((a, b) => a.rank - b.rank)
    .map(({ text }) => text)
    .join(', ')}}`;
}

function webhooks() {
  const kinds = createRequire(import.meta.url)('@octokit/webhooks-examples');
  const examples = kinds.flatMap((kind) => kind.examples);
  return examples.filter(({ action, repository, sender }) => action && repository?.full_name && sender);
}

const WORDS = [
  'заказ',
  'доставлен',
  '注文',
  '配送済み',
  'größe',
  'naïve',
  '😀',
  '"quoted"',
  'C:\\temp',
  'line\n',
  '\ttab',
  'order',
];
const sentence = (words) => many(words, () => pick(WORDS)).join(' ');
const inAscii = (json) =>
  json.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Every other line has escapes for all that is not ASCII, as Python writes it. */
function messages() {
  return many(BLOCK_LINES, (_, id) => {
    const line = JSON.stringify({
      id,
      from: { name: sentence(2), city: sentence(1) },
      subject: sentence(6),
      body: sentence(30),
    });
    return id % 2 ? inAscii(line) : line;
  });
}

function readings() {
  // Both peers would write a whole float as an integer.
  const decimal = () => (10 * below(100_000) + 1 + below(9)) / 1000;
  return many(BLOCK_LINES, (_, n) => ({
    at: 1_797_000_000_000 + n,
    device: below(5000),
    position: { lat: 1 + random() * 80, lon: 1 + random() * 170 },
    samples: many(30, decimal),
    counts: many(20, () => below(10 ** (1 + below(7)))),
    battery: decimal(),
  }));
}

const compact = (make) => () => make().map((value) => JSON.stringify(value));
const LOG_FIELDS = { at: ['timestamp', 'VARCHAR'], service: ['service', 'VARCHAR'], status: ['http.status', 'BIGINT'] };

/** `fields` gives each key of the output its path, and its type in DuckDB. */
export const SHAPES = {
  logs: { title: 'uniform 500-byte logs', lines: compact(shortLogs), fields: LOG_FIELDS },
  loose: {
    title: 'the same with spaces, keys in any order',
    lines: () => shortLogs().map(loosely),
    fields: LOG_FIELDS,
  },
  webhooks: {
    title: "GitHub's webhook examples",
    lines: compact(webhooks),
    fields: {
      action: ['action', 'VARCHAR'],
      repo: ['repository.full_name', 'VARCHAR'],
      by: ['sender.login', 'VARCHAR'],
    },
  },
  escapes: {
    title: 'non-ASCII text with many escapes',
    lines: messages,
    fields: { id: ['id', 'BIGINT'], name: ['from.name', 'VARCHAR'], subject: ['subject', 'VARCHAR'] },
  },
  numbers: {
    title: 'readings that are mostly numbers',
    lines: compact(readings),
    fields: { device: ['device', 'BIGINT'], lat: ['position.lat', 'DOUBLE'], battery: ['battery', 'DOUBLE'] },
  },
};

/** Documents with a text of about 4 KB, in paragraphs. */
export function documents() {
  const words = 'the quick "brown" fox jumps over a lazy dog near its café and then goes home again'.split(' ');
  const paragraph = () => many(60 + below(80), () => pick(words)).join(' ');
  return many(1000, (_, id) =>
    JSON.stringify({ id, author: `user${below(900)}`, text: many(8, paragraph).join('\n'), draft: false }),
  );
}
