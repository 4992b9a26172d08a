import type { Pipeline, PipelineOutput } from '../../engine/pipeline.js';
import type { Level } from '../../engine/stats.js';
import { createEvent, type Event, NO_META, withValue } from '../../event.js';
import { isRecord, setKey, type Value, type ValueRecord } from '../../values/value.js';
import { ingestMs, toNs } from './event-time.js';
import { keyText } from './keys.js';
import type { StepOptions } from './state-step.js';
import { TimedStep } from './timed-step.js';

/** What one call made of a key. */
export interface Turn {
  /** `null` for none. */
  readonly state: Value;
  readonly emit: readonly Value[];
  /** In how many milliseconds each of these timers fires. `null` clears one. */
  readonly timers: Readonly<Record<string, number | null>>;
}

export interface Call {
  readonly key: Value;
  readonly state: Value;
  readonly timeMs: number;
}

/** They may throw, and change nothing that they are given. */
export interface KeyedLogic {
  step(call: Call, event: Event): Turn;
  onTimer(call: Call, timer: string): Turn;
}

export interface KeyedOptions extends StepOptions {
  readonly logic: KeyedLogic;
}

type KeyState = { readonly key: Value; readonly state: Value; readonly timers: Record<string, number> };

/** A timer that failed is a dead letter, `{key, timer}`, and a redrive fires it again by this port. */
const TIMER_PORT = 'timer';

class Keyed extends TimedStep<KeyedOptions, KeyState> {
  readonly counts = 'timersFired';

  levels(): Partial<Record<Level, number>> {
    return { keys: this.slots.size };
  }

  protected override keyOf(port: string, event: Event): Value {
    return port === TIMER_PORT ? timerIn(event).key : super.keyOf(port, event);
  }

  protected take(port: string, event: Event, output: PipelineOutput): void {
    const key = this.keyOf(port, event);
    const nowMs = this.clockFor(event);
    // Behind a backlog, a timer that was due before this event came in still fires before it.
    this.observe(ingestMs(event), nowMs);
    this.fireDue(nowMs, output);
    this.call(port, key, event, output);
    output.hold();
  }

  protected dueAtMs({ timers }: KeyState): number {
    return Object.values(timers).reduce((first, atMs) => Math.min(first, atMs), Infinity);
  }

  protected fire(text: string, slot: KeyState, nowMs: number, output: PipelineOutput): void {
    const dueMs = this.dueAtMs(slot);
    const timer = Object.keys(slot.timers).find((name) => slot.timers[name] === dueMs) as string;
    this.keep(text, slot, { state: slot.state, emit: [], timers: { [timer]: null } });
    output.tally?.();
    const event = createEvent({ key: slot.key, timer }, NO_META, toNs(nowMs));
    try {
      this.call(TIMER_PORT, slot.key, event, output);
    } catch (thrown) {
      this.fail(TIMER_PORT, event, thrown, output);
    }
  }

  protected heldIn(): number {
    return 0;
  }

  protected writeSlot(slot: KeyState): ValueRecord {
    return slot;
  }

  protected readSlot({ shape: _, ...saved }: ValueRecord): KeyState {
    return saved as KeyState;
  }

  private call(port: string, key: Value, event: Event, output: PipelineOutput): void {
    const { logic } = this.options;
    const text = keyText(key);
    const slot = this.slots.get(text) ?? { key, state: null, timers: {} };
    const call = { key, state: slot.state, timeMs: this.watermark.timeMs };
    const turn = port === TIMER_PORT ? logic.onTimer(call, timerIn(event).timer) : logic.step(call, event);
    this.keep(text, slot, turn);
    for (const value of turn.emit) output.emit('out', withValue(event, value));
  }

  private keep(text: string, slot: KeyState, { state, timers: changes }: Turn): void {
    const timers = { ...slot.timers };
    for (const [name, afterMs] of Object.entries(changes)) {
      if (afterMs === null) delete timers[name];
      else setKey(timers, name, this.watermark.timeMs + afterMs);
    }
    this.put(text, state === null && Object.keys(timers).length === 0 ? undefined : { key: slot.key, state, timers });
  }
}

function timerIn({ value }: Event): { key: Value; timer: string } {
  if (isRecord(value) && typeof value.timer === 'string') return { key: value.key ?? null, timer: value.timer };
  throw new Error('a timer is redriven as `{"key": ..., "timer": NAME}`');
}

export function keyed(options: KeyedOptions): () => Pipeline {
  return () => new Keyed('keyed', options, Infinity);
}
