import type { GraphNode } from '../analysis/graph.js';
import type { Select } from '../analysis/selects.js';
import type { Expr } from '../syntax/tree.js';
import { write } from './expressions.js';
import { checkResult, checkSize, writeRound } from './limits.js';
import { writeCondition } from './operators.js';
import { fingerprint, hash, windowPlan } from './windows.js';
import { noteDrop, type Wiring } from './wiring.js';
import { Writer } from './writer.js';

export type SelectNode = Extract<GraphNode, { kind: 'select' }>;

/** Up to this many results of one event are not worth measuring. */
const FEW_RESULTS = 32;
const UNGROUPED = [null, '[null]'];

export function writeSelect(wiring: Wiring, node: SelectNode): void {
  const { select } = node;
  const w = new Writer(wiring.program);
  const guarded = (writeRest: () => void): void => {
    const writeAll = (): void => {
      w.readsText = true;
      w.line('const meta = ev.meta;');
      if (select.where) writeFilter(w, select.where, '`where`', 'return;');
      writeRest();
    };
    w.guarded(writeAll, (error) => wiring.fail(node, 'in', error));
  };
  if (select.windows.length > 0) {
    const windows = declareWindows(wiring, node);
    guarded(() => {
      const { atom, isList } = writeGroups(w, select);
      w.at(node.place);
      w.line(`${windows}.${isList ? 'pushToEach' : 'push'}(ev, ${atom}, out);`);
    });
  } else if (select.groupBy.some(({ each }) => each)) {
    // No result is passed on before all are known, so that a failed event can be tried again as a whole.
    w.line('const results = [];');
    guarded(() => {
      const groups = writeGroups(w, select).atom;
      w.block(`for (const dimensions of ${groups})`, () =>
        writeRound(w, ['results'], node.place, () => {
          declareGroup(w, node, 'dimensions', `${groups}.length`);
          w.line(`results.push(${writeResult(w, select, 'continue;')});`);
        }),
      );
      w.block(`if (results.length > ${FEW_RESULTS})`, () => checkSize(w, 'results', node.place));
    });
    w.block('for (const result of results)', () => writeSend(w, wiring, node));
  } else {
    w.line('let result;');
    guarded(() => {
      const isGrouped = select.groupBy.length > 0;
      declareGroup(w, node, isGrouped ? writeGroups(w, select).atom : undefined, isGrouped ? '1' : '0');
      w.line(`result = ${writeResult(w, select, 'return;')};`);
    });
    writeSend(w, wiring, node);
  }
  wiring.input(node, 'in', true, (name) => w.toFunction(name, ['ev', 'out']));
}

/** Writes the dimensions of the event's group or, with `each`, a list of the dimensions of each of its groups. */
function writeGroups(w: Writer, { groupBy }: Select): { atom: string; isList: boolean } {
  const isList = groupBy.some(({ each }) => each);
  if (groupBy.length === 0) return { atom: w.program.constant([null]), isList };
  const items = groupBy.map(({ value, each }) => {
    const atom = write(w, value);
    if (!each) return isList ? `[${atom}]` : atom;
    w.at(value.place);
    return w.keep(w.program.call('tremor/query/groups', 'eachItem', atom));
  });
  const array = `[${items.join(', ')}]`;
  return { atom: w.keep(isList ? w.program.call('tremor/query/groups', 'combinations', array) : array), isList };
}

function declareGroup(w: Writer, { select, place }: SelectNode, dimensions: string | undefined, count: string): void {
  w.line(`const window = null, cardinality = ${count};`);
  if (!select.usesGroup) return;
  w.at(place);
  const group = dimensions
    ? w.program.call('tremor/query/groups', 'groupValue', dimensions)
    : w.program.constant(UNGROUPED);
  w.line(`const group = ${group};`);
}

/** Writes the select's target and then its `having`, in which `event` means the target's value. */
function writeResult(w: Writer, { target, having }: Select, reject: string): string {
  const result = w.keep(write(w, target, having || w.loops.length > 0 ? 'value' : 'result'));
  if (w.loops.length === 0) checkResult(w, result, target.place);
  if (having) {
    w.block('', () => {
      const { readsText } = w;
      w.readsText = false;
      w.line(`const event = ${result};`);
      writeFilter(w, having, '`having`', reject);
      w.readsText = readsText;
    });
  }
  return result;
}

function writeFilter(w: Writer, condition: Expr, clause: string, reject: string): void {
  w.line(
    `if (!${writeCondition(w, condition, clause)}) { ${noteDrop(condition.place, `${clause} was false`)} ${reject} }`,
  );
}

function writeSend(w: Writer, wiring: Wiring, node: SelectNode): void {
  w.line(`const next = ${w.program.call('tremor/query/results', 'resultEvent', 'ev', 'result', 'ev.meta')};`);
  w.line(wiring.leave(node, 'out', 'next'));
}

/** A window that closes enters the node by the port `closed`, as an event that summarises it. */
function declareWindows(wiring: Wiring, node: SelectNode): string {
  const { program } = wiring;
  const w = new Writer(program);
  w.line('let result;');
  const writeTarget = (): void => {
    w.at(node.place);
    w.line('const { window, group, aggregates } = ev.value, meta = ev.meta;');
    w.line(`const cardinality = ${node.select.groupBy.length > 0 ? 'ev.value.cardinality' : '0'};`);
    w.line(`result = ${writeResult(w, node.select, 'return;')};`);
  };
  w.guarded(writeTarget, (error) => wiring.fail(node, 'closed', error));
  writeSend(w, wiring, node);
  const finish = wiring.input(node, 'closed', true, (name) => w.toFunction(name, ['ev', 'out']));
  const plan = windowPlan(program, node, finish, `(error, ev, out) => {\n${wiring.fail(node, 'closed', 'error')}\n}`);
  const aligned = node.select.windows[0]?.aligned;
  const create = aligned
    ? program.call(
        'tremor/query/aligned-windows',
        'AlignedWindows',
        plan,
        `${aligned.intervalMs}`,
        `${aligned.latenessMs}`,
      )
    : program.call('tremor/query/windows', 'Windows', plan);
  const windows = program.declare(node, (name) => `const ${name} = new ${create};`);
  wiring.addPart(node, windows, fingerprint(node.select.shape), hash(node.select.wording));
  return windows;
}
