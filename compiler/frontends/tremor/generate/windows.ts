import { describePlace } from '../../../diagnostics/source.js';
import type { AggregateCall } from '../analysis/selects.js';
import type { Window } from '../analysis/windows.js';
import { type Routine, showPath } from '../syntax/tree.js';
import { writeAll } from './expressions.js';
import { type Program, quote } from './program.js';
import { writeScriptBody } from './routines.js';
import type { SelectNode } from './selects.js';
import { rethrow, Writer } from './writer.js';

/** An expression for the `WindowPlan` of a select. */
export function windowPlan(program: Program, node: SelectNode, finish: string, fail: string): string {
  const { windows, aggregates } = node.select;
  const fields = [
    `at: ${quote(describePlace(node.place))}`,
    `origin: { scheme: "tremor-select", host: "localhost", path: [instance, ${quote(node.name)}] }`,
    `rules: [${windows.map((window) => windowRule(program, window)).join(', ')}]`,
    `maxGroups: ${Math.min(...windows.map(({ maxGroups }) => maxGroups))}`,
    `aggregates: () => [${aggregates.map((call) => createAggregate(program, call)).join(', ')}]`,
    `read: ${readFunction(program, node)}`,
    `add: ${addFunction(program, aggregates)}`,
    `finish: ${finish}`,
    `fail: ${fail}`,
  ];
  return `{\n${fields.join(',\n')}\n}`;
}

function createAggregate(program: Program, { aggregate }: AggregateCall): string {
  return program.call(aggregate.from, aggregate.name);
}

function windowRule(program: Program, { name, kind, amount, emitEmpty, script, tick }: Window): string {
  const check = kind === 'state' ? 'asVerdict' : 'asAmount';
  const measure =
    kind === 'state' ? `initial: ${program.constant(amount)}` : `${kind}: ${amount}${kind === 'interval' ? 'n' : ''}`;
  const scripts = Object.entries({ script, tick }).map(([field, routine]) => {
    return `${field}: ${routine && windowScript(program, routine, check)}`;
  });
  return `{ name: ${quote(name)}, emitEmpty: ${emitEmpty}, kind: "${kind}", ${measure}, ${scripts.join(', ')} }`;
}

function windowScript(program: Program, routine: Routine, check: string): string {
  return program.declare(routine, (name) => {
    const w = new Writer(program);
    writeScriptBody(
      w,
      routine,
      (value, _port, place) => {
        w.at(place);
        w.line(`return ${program.call('tremor/query/group-window', check, value)};`);
      },
      rethrow,
    );
    return w.toFunction(name, ['ev', 'state']);
  });
}

/**
 * Statistical aggregates refuse a value that is not a number. Trying each value on a spare aggregate first means that
 * an event enters either all aggregates or none.
 */
function readFunction(program: Program, { select }: SelectNode): string {
  const w = new Writer(program);
  w.readsText = true;
  const window = quote(select.windows[0]?.name ?? '');
  const writeArguments = (): void => {
    w.line(`const meta = ev.meta, window = ${window}, cardinality = ${select.groupBy.length > 0 ? 'groups' : '0'};`);
    const all = select.aggregates.flatMap((call) => {
      const args = writeAll(w, call.args);
      const [first] = args;
      if (first !== undefined && call.written.path.modules[1] === 'stats') {
        w.block(`if (!${program.call('values/value', 'isNumber', first)})`, () => {
          w.at(call.written.place, showPath(call.written.path));
          w.line(`${createAggregate(program, call)}.add(${args.join(', ')});`);
        });
      }
      return args;
    });
    w.line(`return [${all.join(', ')}];`);
  };
  w.guarded(writeArguments, rethrow);
  return w.toFunction('read', ['ev', 'group', 'groups']);
}

/** Histograms, the aggregates that take further arguments, can refuse even a number, so they are added to first. */
function addFunction(program: Program, calls: readonly AggregateCall[]): string {
  let next = 0;
  const additions = calls.map((call, index) => ({ call, index, args: call.args.map(() => `args[${next++}]`) }));
  additions.sort((a, b) => b.call.aggregate.maxArgs - a.call.aggregate.maxArgs);
  const w = new Writer(program);
  w.guarded(() => {
    for (const { call, index, args } of additions) {
      w.at(call.written.place, showPath(call.written.path));
      w.line(`aggregates[${index}].add(${args.join(', ') || 'null'});`);
    }
  }, rethrow);
  return w.toFunction('add', ['aggregates', 'args']);
}

/** An FNV-1a hash. It only tells shapes apart, and is not meant to be secure. */
export function hash(text: string): string {
  let bits = 0x811c9dc5;
  for (const byte of Buffer.from(text)) bits = Math.imul(bits ^ byte, 0x01000193);
  return (bits >>> 0).toString(16);
}

export function fingerprint(shape: string): string {
  return `window ${hash(shape)}`;
}
