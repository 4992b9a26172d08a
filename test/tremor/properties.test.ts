import fc from 'fast-check';
import { expect, test } from 'vitest';
import { link } from '../../compiler/link.js';
import { Deadlines } from '../../shared/tremor/query/deadlines.js';
import { stringifyJson } from '../../shared/values/json.js';
import { loadValue, storeValue } from '../../shared/values/stored.js';
import { float, integer, MAX_INTEGER, MIN_INTEGER } from '../../shared/values/value.js';
import { compile, results, SEEDED, start } from './support.js';

const STATEFUL = `
  define window pair from tumbling with size = 2 end ;
  define window span from tumbling with interval = 7 end ;
  define window moody from tumbling state 0 script from tick state > 3 script let state = state + event . n ; state > 9 end ;
  define operator batch from generic :: batch with count = 3 , timeout = 9 end ;
  define script tally args start = 0 state { "seen" : { } } script
    fn twice ( n ) of case ( 0 ) => args case _ => n * 2 end ;
    let state . seen [ "#{event.g}" ] = match state . seen of case %{ present a } => twice ( event . n ) case _ => args . start end ;
    for state . seen of case ( k , v ) when 10 % event . n > 0 => [ k , v ] end
  end ;
  create operator batch ; create script tally ;
  select [ window , group , aggr :: stats :: sum ( event . n ) ] from in [ pair , span ] group by event . g into out ;
  select aggr :: win :: collect_nested ( event ) from in [ span , pair ] group by set ( each ( [ 1 , event . g ] ) ) into out ;
  select aggr :: stats :: var ( event . n ) from in [ moody ] into out ;
  select event from in into batch ; select event from batch into out ;
  select event from in into tally ; select patch { } of upsert "t" => event end from tally into out ;`;

test('any text gives code or a diagnostic, never a throw', async () => {
  const words = STATEFUL.trim().split(/\s+/);
  const word = fc.oneof(
    fc.constantFrom(...words, '"', '"""\n', '#{', '`', '|', '\\', '<<', '>>', '$', '...', 'recur', 'emit'),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const edits = fc.array(fc.tuple(fc.nat(words.length), fc.nat(1), fc.array(word, { maxLength: 1 })), {
    minLength: 1,
    maxLength: 2,
  });
  const mutated = edits.map((all) => all.reduce((list, [at, cut, put]) => list.toSpliced(at, cut, ...put), words));
  const property = fc.asyncProperty(
    fc.oneof(fc.array(word), mutated),
    fc.constantFrom('current', '0.11'),
    async (list, dialect) => {
      const { compiled, diagnostics } = await compile(list.join(' '), { dialect });
      expect(diagnostics.hasErrors).toBe(compiled === undefined);
      if (compiled) (await link(compiled.code))('main');
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 600 });
});

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, false),
    fc.bigInt(MIN_INTEGER, MAX_INTEGER).map(integer),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map(float),
    fc.string({ unit: 'binary' }),
    fc.array(tie('value'), { maxLength: 4 }),
    fc
      .array(fc.tuple(fc.oneof(fc.string(), fc.constant('__proto__')), tie('value')), { maxLength: 4 })
      .map(Object.fromEntries),
  ),
}));

test('JSON comes out exactly as it went in, as an event and as a literal', async () => {
  const copier = await start('let held = [event]; held[0]');
  const property = fc.asyncProperty(value, async (one) => {
    const text = stringifyJson(one);
    expect(copier.send([text])).toEqual([text]);
    expect(await results(text.replaceAll('#', '\\#'))).toEqual([text]);
  });
  await fc.assert(property, SEEDED);
});

test('saving and restoring at any point changes no output', async () => {
  const { another } = await start(STATEFUL);
  const event = fc
    .record({ g: fc.constantFrom('a', 'b', 1), n: fc.constantFrom(0, 1, 3, 4, 'bad') })
    .map((one) => ({ ...one }));
  const step = fc.tuple(fc.option(event, { freq: 3 }), fc.constantFrom(0, 1, 5, 1e8), fc.boolean());
  const property = fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
    const steady = another();
    let moved = another();
    let at = 0;
    for (const [input, wait, restarts] of steps) {
      at += wait;
      if (restarts) {
        const saved = storeValue(moved.pipeline.save());
        moved = another();
        moved.pipeline.restore(loadValue(saved));
      }
      const [got, wanted] = [moved, steady].map((one) => {
        const lines = input ? one.send([input], { at }) : one.tick(at);
        return [lines, one.pipeline.nextDeadline(), one.pipeline.held()];
      });
      expect(got).toEqual(wanted);
    }
  });
  await fc.assert(property, SEEDED);
});

test('changing state in place gives what copying does, and never changes what has left', async () => {
  const path = fc.array(fc.constantFrom('.a', '.b'), { maxLength: 2 }).map((keys) => `IT${keys.join('')}`);
  const operand = fc.oneof(
    path,
    fc.constantFrom('event', '{}', '{"a": {"b": {}}}'),
    path.map((one) => `same(${one})`),
  );
  const statement = fc.oneof(
    fc.tuple(path, operand).map(([to, from]) => `let ${to}.a = ${from}`),
    fc.tuple(path, operand).map(([to, from]) => `let ${to} = merge ${to} of {"b": ${from}} end`),
    path.map((to) => `let ${to} = patch ${to} of erase "b"; copy "a" => "b" end`),
    path.map((to) => `let ${to}.n = event.n`),
    operand.map((from) => `let kept = ${from}`),
    path.map((from) => `match ${from} of case it = %{ present a } => let kept = it case _ => null end`),
  );
  const script = (lines, name, result) =>
    `fn same(x) with x end; let kept = 0; ${name === 'it_' ? 'let it_ = state;' : ''} ${lines.join(';').replaceAll('IT', name)};
     ${name === 'it_' ? 'let state = it_;' : ''} let state.count = event.n; ${result}`;
  const run = async (body) => {
    const running = await start(`define script s state {"a": {"a": {}, "b": {}}, "b": {"a": {}}} script ${body} end;
      create script s; select event from in into s; select event from s into out`);
    const early = running.send([{ n: 1 }, { n: 2 }, { n: 3 }]).filter((line) => line[0] !== '!');
    expect(running.events.map((event) => stringifyJson(event.value))).toEqual(early);
    return [running.events.map((event) => event.value), running.pipeline.save()];
  };
  const property = fc.asyncProperty(fc.array(statement, { minLength: 1, maxLength: 5 }), async (lines) => {
    expect(await run(script(lines, 'state', 'kept'))).toEqual(await run(script(lines, 'it_', 'kept')));
  });
  await fc.assert(property, SEEDED);
});

test('an edit of a value by itself gives what an edit of a copy does, also when the event then fails', async () => {
  const target = fc.constantFrom('state', 'state.list', 'state.in.list', 'state.in', 'xs', 'r');
  const operand = fc.oneof(target, fc.constantFrom('event.n', '[]'));
  const edit = fc.constantFrom(
    'array::push(OLD, NEW)',
    'merge OLD of {"k#{event.n}": NEW} end',
    'patch OLD of upsert "p" => NEW; erase "k1" end',
  );
  const statement = fc.oneof(
    { weight: 2, arbitrary: operand.map((from) => `let kept = [kept, ${from}]`) },
    fc.constantFrom('let state.list = xs', 'let xs = state.list', 'let state = xs', 'let r.a = 1', 'let xs.a = 1'),
    fc.constant('1 + [0, 0, "fails", 0, 0][event.n]'),
    {
      weight: 8,
      arbitrary: fc.tuple(target, edit, operand, fc.boolean()).map(([to, how, from, isInMatch]) => {
        const fitting = /list|xs/.test(to) ? 'array::push(OLD, NEW)' : how;
        const value = fitting.replace('OLD', `COPY(${to})`).replace('NEW', from);
        return `let ${to} = ${isInMatch ? `match event.n of case 3 => ${to} case _ => ${value} end` : value}`;
      }),
    },
  );
  const run = async (lines, copy) => {
    const running = await start(`define script s state {"list": [], "in": {"list": []}} script
        use std::array; fn same(x) with x end; let kept = 0; let xs = []; let r = {};
        ${lines.join(';').replaceAll(/COPY\((.*?)\)/g, copy)}; [kept, xs, r]
      end; create script s; select event from in into s; select event from s into out`);
    const lost = running.send([0, 1, 2, 3, 4].map((n) => ({ n }))).map((line) => line[0] === '!');
    return stringifyJson([lost, running.events.map((event) => event.value), running.pipeline.save()]);
  };
  const property = fc.asyncProperty(fc.array(statement, { minLength: 2, maxLength: 5 }), async (lines) => {
    expect(await run(lines, '$1')).toBe(await run(lines, 'same($1)'));
  });
  await fc.assert(property, { ...SEEDED, numRuns: 100 });
});

// Copying at each step would take some 10^9 steps, far past the time that an event or a test has.
test.each([
  'let r = {}; for event of case (i, x) => let r = merge r of {"k#{i}": x} end end; record::len(r)',
  'let r = {}; for event of case (i, x) => let r = patch r of insert "k#{i}" => x end end; record::len(r)',
  'let r = []; for event of case (i, x) => let r = array::push(r, x) end; array::len(r)',
])('a loop that adds to a variable does not copy it: %s', async (body) => {
  const items = Array.from({ length: 60_000 }, (_, index) => index);
  expect(await results(`use std::array; use std::record; ${body}`, [items])).toEqual(['60000']);
});

test('`array::push` onto `state` does not copy it', async () => {
  const running = await start(`use std::array; fn twice(x) with x * 2 end;
    let state = match state of case null => [] case _ => array::push(state, twice(event)) end; array::len(state)`);
  expect(running.send(Array(150_000).fill(1)).at(-1)).toBe('149999');
});

test('deadlines come up earliest first, however they are moved', () => {
  const moves = fc.array(fc.tuple(fc.nat(15), fc.option(fc.bigInt(0n, 9n), { nil: undefined })), {
    size: 'max',
    maxLength: 80,
  });
  const property = fc.property(moves, (all) => {
    const deadlines = new Deadlines();
    const items = Array.from({ length: 16 }, (_, serial) => ({ serial, due: undefined, slot: -1 }));
    for (const [index, due] of all) {
      deadlines.set(items[index], due);
      expect(deadlines.first).toBe(
        items.filter((item) => item.due !== undefined).sort((a, b) => Number(a.due - b.due))[0],
      );
    }
  });
  fc.assert(property, SEEDED);
});
