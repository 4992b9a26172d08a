import type { Event } from '../../event.js';
import { isInteger, type Value } from '../../values/value.js';
import { wrongType } from '../script/errors.js';
import { State } from '../script/state.js';
import type { Aggregate } from '../types.js';

/** What an arriving event does to a window: leaves it open, or closes it before or after the event is added. */
export type WindowVerdict = 'stay' | 'close-before' | 'close-after';

/** An event's weight, its time, or a state window's verdict on it. */
type Measure = number | bigint | WindowVerdict;

type Script<Result> = (event: Event, state: State) => Result;

export type WindowRule = { readonly name: string; readonly emitEmpty: boolean } & (
  | { readonly kind: 'size'; readonly size: number; readonly script?: Script<number | bigint> }
  | { readonly kind: 'interval'; readonly interval: bigint; readonly script?: Script<number | bigint> }
  | {
      readonly kind: 'state';
      readonly initial: Value;
      readonly script: Script<WindowVerdict>;
      readonly tick?: Script<WindowVerdict>;
    }
);

const TICK_NS = 100_000_000n;
/** A script's times have no known unit, so what is far off is measured in intervals. */
const FAR_INTERVALS = 100n;

/** Checks what the script of a size or interval window gave. */
export function asAmount(result: Value): number | bigint {
  if (!isInteger(result)) throw wrongType("a window script's result", 'an integer', result);
  if (result < 0) throw new Error(`a window script's result must not be negative, but it is ${result}`);
  return result;
}

/** Checks what the script of a state window gave. */
export function asVerdict(result: Value): WindowVerdict {
  const [emit, include] = Array.isArray(result) && result.length === 2 ? result : [result, result];
  if (typeof emit !== 'boolean' || typeof include !== 'boolean') {
    throw wrongType("a window script's result", 'a bool, or `[emit, include]` with two bools', result);
  }
  return !emit ? 'stay' : include ? 'close-after' : 'close-before';
}

/** One window of one group. When it closes, its content feeds the group's next window. */
export class GroupWindow {
  /** How many events are summed up in `aggregates`. */
  events = 0;
  replyTo: Set<string> | undefined;
  /** When an interval ends, or a tick script runs next. */
  deadline: bigint | undefined;
  private filled = 0;
  /** The interval began soon after the one before it, so the time that it began at is no stray. */
  private isInStep = false;
  /** The last event's time, if that was far before an interval that is not in step. */
  private behind: bigint | undefined;
  private readonly state: State | undefined;

  constructor(
    readonly rule: WindowRule,
    public aggregates: Aggregate[],
  ) {
    this.state = rule.kind === 'state' ? new State(rule.initial) : undefined;
  }

  /** When the clock must next act on this window, if ever. */
  get due(): bigint | undefined {
    return this.rule.kind === 'interval' && this.rule.script ? undefined : this.deadline;
  }

  /**
   * Measures an event, running the window's script if it has one, which can fail. The window itself changes only in
   * `admit`.
   */
  measure(event: Event): Measure {
    const { rule } = this;
    this.state?.begin();
    if (rule.script) return rule.script(event, this.state as State);
    return rule.kind === 'size' ? 1 : event.ingestNs;
  }

  admit(measured: Measure, nowNs: bigint): WindowVerdict {
    const { rule } = this;
    if (rule.kind === 'state') {
      if (rule.tick) this.deadline ??= nowNs + TICK_NS;
      return measured as WindowVerdict;
    }
    if (rule.kind === 'size') {
      this.filled += Number(measured);
      return this.filled >= rule.size ? 'close-after' : 'stay';
    }
    if (rule.script && !this.isInStep) this.doubt(measured as number | bigint, rule.interval);
    const ended = this.deadline;
    if (ended !== undefined && (measured as bigint) < ended) return 'stay';
    this.deadline = BigInt(measured) + rule.interval;
    if (rule.script)
      this.isInStep = ended !== undefined && (measured as bigint) < ended + FAR_INTERVALS * rule.interval;
    return ended === undefined ? 'stay' : 'close-before';
  }

  /** When two events in a row are far before the interval, a stray time opened it. It then begins at the later of them. */
  private doubt(time: number | bigint, interval: bigint): void {
    const { behind, deadline } = this;
    const isBehind = deadline !== undefined && time < deadline - (FAR_INTERVALS + 1n) * interval;
    this.behind = isBehind && behind === undefined ? BigInt(time) : undefined;
    if (isBehind && behind !== undefined) this.deadline = (behind > time ? behind : BigInt(time)) + interval;
  }

  /** Takes back the last `measure` and `admit`, for an event that the aggregates refused. */
  withdraw(measured: Measure): void {
    if (this.rule.kind === 'size') this.filled -= Number(measured);
    this.state?.rollBack();
  }

  /**
   * Returns whether the window closes, now that it is due. A tick script that fails is not run again until the next
   * event.
   */
  expire(tick: Event): boolean {
    const { rule } = this;
    this.deadline = undefined;
    if (rule.kind !== 'state') return true;
    const closes = rule.tick?.(tick, this.state as State) !== 'stay';
    if (!closes) this.deadline = tick.ingestNs + TICK_NS;
    return closes;
  }

  /** Starts the next window at once, without waiting for an event. */
  reopen(nowNs: bigint): void {
    this.deadline = nowNs + (this.rule.kind === 'interval' ? this.rule.interval : TICK_NS);
  }

  joinReplies(tokens: Iterable<string>): void {
    this.replyTo ??= new Set();
    for (const token of tokens) this.replyTo.add(token);
  }

  clear(aggregates: Aggregate[]): void {
    this.aggregates = aggregates;
    this.events = 0;
    this.filled = 0;
    this.replyTo = undefined;
  }

  save(): Value {
    const deadline = this.deadline === undefined ? null : String(this.deadline);
    const aggregates = this.aggregates.map((aggregate) => aggregate.save());
    const saved = [
      this.events,
      this.filled,
      deadline,
      [...(this.replyTo ?? [])],
      this.state?.save() ?? null,
      aggregates,
    ];
    if (this.isInStep) return [...saved, true];
    return this.behind === undefined ? saved : [...saved, String(this.behind)];
  }

  restore(saved: Value): void {
    type Saved = [number, number, string | null, string[], Value, Value[], (true | string)?];
    const [events, filled, deadline, replyTo, state, aggregates, trust] = saved as Saved;
    this.isInStep = trust === true;
    this.behind = typeof trust === 'string' ? BigInt(trust) : undefined;
    this.events = events;
    this.filled = filled;
    this.deadline = deadline === null ? undefined : BigInt(deadline);
    if (replyTo.length > 0) this.joinReplies(replyTo);
    this.state?.restore(state);
    for (const [index, aggregate] of this.aggregates.entries()) aggregate.restore(aggregates[index] as Value);
  }
}
