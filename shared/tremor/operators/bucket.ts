import { entryOf } from '../../collections.js';
import type { Measurement } from '../../engine/pipeline.js';
import type { Event } from '../../event.js';
import { stringifyJson } from '../../values/json-stringify.js';
import type { Value } from '../../values/value.js';
import { asCount, asDouble, asString } from '../library/support/arguments.js';
import { type Change, type Entry, inOrder, type PartEntries } from '../query/part-entries.js';
import { savedArray, savedNumber } from '../saved-state.js';
import type { Operator, OperatorOutput, OperatorSpec } from '../types.js';
import { RateWindow } from './support/rate-window.js';

const DEFAULT_CARDINALITY = 1000;

export const spec: OperatorSpec = {
  names: ['grouper::bucket'],
  summary: 'Limits the rate of events, as their metadata says.',
  details:
    'In each `$class`, each value of `$dimensions` may pass `$rate` events in any second, and the rest leave by ' +
    '`overflow`. A class remembers the `$cardinality` dimensions that it saw last, 1000 by default.',
  options: (zod) => zod.strictObject({}),
  outputs: () => ['out', 'overflow'],
  stateful: true,
};

interface RateClass {
  /** The rate windows by dimensions, with the least recently used first. */
  readonly windows: Map<string, RateWindow>;
  pass: number;
  overflow: number;
}

class Bucket implements Operator {
  private classes = new Map<string, RateClass>();
  /** When each rate window was last used, counted in events, which orders the entries as they are loaded. */
  private readonly lastUse = new WeakMap<RateWindow, number>();
  private uses = 0;
  /** The classes and their dimensions that have changed, once a record of that is kept. */
  private changed: Map<string, Set<string>> | undefined;

  /** An entry for each class, and one for each of its dimensions. */
  readonly entries: PartEntries = {
    common: () => null,
    all: () => [...this.classes].flatMap(([name, { windows }]) => this.entriesOf(name, windows.keys()) as Entry[]),
    load: (_common, entries) => {
      for (const [path, [use, ...saved]] of inOrder(entries)) {
        const [name, key] = JSON.parse(path) as [string, string?];
        if (key === undefined) this.classes.set(...restoreClass([name, ...saved, []]));
        else {
          const window = RateWindow.restore(saved);
          this.classes.get(name)?.windows.set(key, window);
          this.uses = savedNumber(use);
          this.lastUse.set(window, this.uses);
        }
      }
    },
    takeChanges: () => {
      const changes = [...(this.changed ?? [])].flatMap(([name, keys]) => this.entriesOf(name, keys));
      this.changed = new Map();
      return changes;
    },
  };

  push(event: Event, output: OperatorOutput): void {
    const { class: className = null, rate, dimensions = null, cardinality = DEFAULT_CARDINALITY } = event.meta;
    const name = asString(className, '`$class`');
    const mostWindows = asCount(cardinality, '`$cardinality`', 1);
    const key = stringifyJson(dimensions, { sortKeys: true });
    const rateClass = this.classes.get(name) ?? { windows: new Map<string, RateWindow>(), pass: 0, overflow: 0 };
    const { windows } = rateClass;
    const window = windows.get(key) ?? new RateWindow(asDouble(rate ?? null, '`$rate`'));
    if (rate !== undefined) window.rate = asDouble(rate, '`$rate`');

    this.classes.set(name, rateClass);
    windows.delete(key);
    windows.set(key, window);
    const changed = this.changed && entryOf(this.changed, name, () => new Set<string>()).add(key);
    if (changed) this.lastUse.set(window, ++this.uses);
    while (windows.size > mostWindows) {
      const oldest = windows.keys().next().value as string;
      windows.delete(oldest);
      changed?.add(oldest);
    }
    const passes = window.admit(Number(event.ingestNs / 1_000_000n));
    rateClass[passes ? 'pass' : 'overflow']++;
    output.emit(passes ? 'out' : 'overflow', event);
  }

  measurements(): Measurement[] {
    return [...this.classes].flatMap(([name, rateClass]) =>
      (['pass', 'overflow'] as const).map((action) => ({
        measurement: 'bucketing',
        tags: { action, class: name, direction: 'output', port: 'out' },
        fields: { count: rateClass[action] },
      })),
    );
  }

  save(): Value {
    return [...this.classes].map(([name, { pass, overflow, windows }]) => [
      name,
      pass,
      overflow,
      [...windows].map(([key, window]) => [key, window.save()]),
    ]);
  }

  restore(saved: Value): void {
    this.classes = new Map(savedArray(saved).map(restoreClass));
    for (const { windows } of this.classes.values()) {
      for (const window of windows.values()) this.lastUse.set(window, ++this.uses);
    }
  }

  private entriesOf(name: string, keys: Iterable<string>): Change[] {
    const { pass, overflow, windows } = this.classes.get(name) as RateClass;
    const changes = Array.from(keys, (key): Change => {
      const window = windows.get(key);
      return [JSON.stringify([name, key]), window && [this.lastUse.get(window) ?? 0, ...window.save()]];
    });
    return [[JSON.stringify([name]), [-1, pass, overflow]], ...changes];
  }
}

function restoreClass(saved: Value): [string, RateClass] {
  const [name = null, pass, overflow, windows] = savedArray(saved, 4);
  const entries = savedArray(windows).map((entry) => {
    const [key = null, window] = savedArray(entry, 2);
    return [asString(key, 'a saved key'), RateWindow.restore(window)] as const;
  });
  const rateClass = { windows: new Map(entries), pass: savedNumber(pass), overflow: savedNumber(overflow) };
  return [asString(name, 'a saved class'), rateClass];
}

export function create(): Operator {
  return new Bucket();
}
