import type { Value } from '../../values/value.js';
import type { Aggregate } from './aggregates.js';

export type Span = { readonly startMs: number; readonly endMs: number };

export type OpenWindow = Span & {
  readonly total: Value;
  /** How many events it is the last window of. */
  readonly count: number;
  /** For a window far ahead of the step's time: the clock at which it closes all the same. */
  readonly strayMs?: number;
  /** What was added to a session, for as long as it may yet be joined to an earlier one. */
  readonly inputs?: Value[];
};

export type KeyWindows = {
  readonly key: Value;
  /** In the order of their ends. */
  readonly open: OpenWindow[];
  /** The key's last closed session, while an event could still fall in it unnoticed. */
  readonly closed?: Span;
};

/** `closedMs` is the step's time less the lateness: every window that ends by then is closed. */
export interface WindowKind {
  readonly lengthMs: number;
  readonly remembersClosed: boolean;
  isLate(windows: KeyWindows, eventMs: number, closedMs: number): boolean;
  /** The key's windows with the event in them. */
  add(open: readonly OpenWindow[], eventMs: number, input: Value, closedMs: number): OpenWindow[];
}

const byEnd = (a: Span, b: Span): number => a.endMs - b.endMs;

/** Tumbling windows are sliding ones with `everyMs` equal to `sizeMs`. */
export function alignedWindows(sizeMs: number, everyMs: number, aggregate: Aggregate): WindowKind {
  const firstStart = (eventMs: number): number => (Math.floor((eventMs - sizeMs) / everyMs) + 1) * everyMs;
  return {
    lengthMs: sizeMs,
    remembersClosed: false,
    // An event is in all its windows or in none, so that whoever handles `late` knows what it is missing from.
    isLate: (_, eventMs, closedMs) => firstStart(eventMs) + sizeMs <= closedMs,
    add(open, eventMs, input) {
      const firstMs = firstStart(eventMs);
      const windows = open.filter(({ startMs }) => startMs < firstMs);
      let next = windows.length;
      for (let startMs = firstMs; startMs <= eventMs; startMs += everyMs) {
        const old = open[next]?.startMs === startMs ? open[next++] : undefined;
        const total = aggregate.add(old ? old.total : aggregate.start(), input);
        const count = (old?.count ?? 0) + (startMs + everyMs > eventMs ? 1 : 0);
        windows.push({ startMs, endMs: startMs + sizeMs, total, count });
      }
      return windows.concat(open.slice(next));
    },
  };
}

/**
 * A session runs from its first event to `gapMs` after its last. An event that falls between two joins them, and the
 * later one's inputs are then added to the earlier one's total, so nobody has to say how two totals merge.
 */
export function sessionWindows(gapMs: number, aggregate: Aggregate): WindowKind {
  const touches = ({ startMs, endMs }: Span, eventMs: number): boolean => eventMs < endMs && eventMs + gapMs > startMs;
  return {
    lengthMs: gapMs,
    remembersClosed: true,
    isLate({ open, closed }, eventMs, closedMs) {
      if (open.some(({ startMs, endMs }) => startMs <= eventMs && eventMs < endMs)) return false;
      return eventMs + gapMs <= closedMs || (closed !== undefined && touches(closed, eventMs));
    },
    add(open, eventMs, input, closedMs) {
      const [first, second] = open.filter((session) => touches(session, eventMs));
      const added = [input, ...(second?.inputs ?? [])];
      const total = added.reduce((sum, one) => aggregate.add(sum, one), first ? first.total : aggregate.start());
      const startMs = Math.min(eventMs, first?.startMs ?? Infinity);
      const endMs = Math.max(eventMs + gapMs, (second ?? first)?.endMs ?? -Infinity);
      const joined = { startMs, endMs, total, count: (first?.count ?? 0) + 1 + (second?.count ?? 0) };
      const others = open.filter((session) => session !== first && session !== second);
      // Once `closedMs` has reached its start, no earlier session is open or can open.
      if (startMs <= closedMs) return [...others, joined].sort(byEnd);
      const inputs = first?.inputs ?? [];
      for (const one of added) inputs.push(one);
      return [...others, { ...joined, inputs }].sort(byEnd);
    },
  };
}
