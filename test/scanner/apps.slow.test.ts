import { expect, test } from 'vitest';
import { lines, project } from '../support/cli.js';
import { seededRandom } from '../support/random.mjs';
import { textMaker } from './texts.mjs';

const maker = textMaker(seededRandom(8));
const INPUT = `${Array.from({ length: 1500 }, () => maker.line().toString()).join('\n')}\n`;
/** Without WebAssembly there is no scanner, so every line is read and written the plain way. */
const PLAIN = { env: { NODE_OPTIONS: '--require ./no-wasm.cjs' } };
const NO_WASM = "WebAssembly.Module = function () { throw new Error('no WebAssembly'); };";

const script = (body) => `define script s script ${body} end; create script s;
  select event from in into s; select event from s into out;`;

const QUERIES = {
  filter: 'select event from in where present event.a.b or event.b != 1 into out;',
  copy: 'select {"x": event.a, "y": {"__proto__": event.b, "n": present event.c, "1": 2}} from in into out;',
  index: 'select {"é": event.b[0], "x": event.a} from in into out having event.x != true;',
  chain: `create stream s; select {"k": {"l": event.a}, "m": "#{event.b}"} from in into s;
    select [event.k.l, event] from s into out;`,
  window: `define window w from tumbling with size = 3 end;
    select [group[0], aggr::win::collect_flattened(event.a)] from in[w] group by present event.c into out;`,
  match: script(`let $seen = true; match event of
    case %{a == true} => drop
    case found = %{present a, b ~= %{present c}} => emit {"found": found, "b": event.b}
    case %{absent level} when event.c != null => event
    case %{present level} => {"level": event.level, "meta": $} end`),
  edit: script('let was = event.b; let event.b = 0; {"was": was, "now": event.b, "all": event}'),
};

test.each(Object.keys(QUERIES))(
  '`eval` gives the same output and errors with the scanner as without: %s',
  async (name) => {
    const app = project({ 'job.trickle': QUERIES[name], 'no-wasm.cjs': NO_WASM });
    const [scanned, plain] = await Promise.all(
      [{}, PLAIN].map((options) => app.run(['eval', 'job.trickle'], { ...options, input: INPUT })),
    );
    expect(lines(plain.stdout).length).toBeGreaterThan(3);
    expect(scanned.stdout).toBe(plain.stdout);
    expect(scanned.stderr).toBe(plain.stderr);
  },
);

test.each(['', '{buffer, wal, []}.'])(
  'an event that fails is dead-lettered whole, behind the buffer "%s"',
  async (buffer) => {
    const app = project({
      'in.jsonl':
        '{"id": 1, "more": [1.0, "\\u00e9"], "user": {"name": "a"}}\n{"id":2,"more":[2.0],"user":{"age":3}}\n',
      'job.trickle': 'select {"id": event.id, "name": event.user.name} from in into out;',
      'app.wire': `${buffer} {monitor, file, [{path, "in.jsonl"}, {close_on_done, true}]}.
      {sink, job, pipeline, [{file, "job.trickle"}]}. {sink, stdout, []}. {stack, [job, stdout]}.`,
    });
    const { stdout, stderr } = await app.run(['run', 'app.wire']);
    expect(stdout).toBe('{"id":1,"name":"a"}\n');
    expect(stderr).toContain('the key `name` is missing: the record has `age`');
    expect((await app.run(['dlq', 'list', '--json'])).stdout).toContain('{"id":2,"more":[2.0],"user":{"age":3}}');
  },
);

test('a filter and a module behind a durable buffer give the same with the scanner as without', async () => {
  const outputWith = async (options) => {
    const app = project({
      'in.jsonl': INPUT,
      'no-wasm.cjs': NO_WASM,
      'job.trickle': 'select event from in where present event.a into out;',
      'meddler.ts': 'export default { process(event) { event.a = "seen"; return { next: event }; } };',
      'app.wire': `{buffer, wal, []}. {monitor, file, [{path, "in.jsonl"}, {close_on_done, true}]}.
        {sink, job, pipeline, [{file, "job.trickle"}]}. {sink, before, stdout, []}. {sink, meddler, []}.
        {sink, stdout, []}. {stack, [job, before, meddler, stdout]}.`,
    });
    return lines((await app.run(['run', 'app.wire'], options)).stdout).sort();
  };
  const [scanned, plain] = await Promise.all([{}, PLAIN].map(outputWith));
  expect(plain.length).toBeGreaterThan(400);
  expect(scanned).toEqual(plain);
});
