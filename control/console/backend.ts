import type { PlannedStep } from '../../compiler/plan/plan.js';
import type { Sample } from '../../functions/samples.js';
import type { StepStats } from '../../shared/engine/stats.js';
import type { Value } from '../../shared/values/value.js';
import type { TraceSource } from '../trace/source.js';
import type { ConsoleDeadLetters } from './dead-letters.js';
import type { AppState, StateList, Totals } from './protocol.js';

export interface Tap {
  readonly step: string;
  readonly port: string;
  take(sample: Sample): void;
}

/** A running app, as the console sees it. */
export interface Backend {
  readonly name: string;
  readonly command: AppState['command'];
  readonly deadLetters: ConsoleDeadLetters;
  /** Returns the same array for as long as the plan stays the same. */
  steps(): readonly PlannedStep[];
  stats(): ReadonlyMap<string, StepStats>;
  totals(): Promise<Totals>;
  /** Returns the names of the steps that `send` accepts. */
  sendTargets(): string[];
  send(step: string, value: Value, lineage: string): Promise<void>;
  traceSource(): Promise<TraceSource>;
  /** An empty `key` matches every entry. */
  stateOf(step: PlannedStep, key: string): Promise<StateList>;
  /** Replaces the taps that are open. */
  setTaps(taps: readonly Tap[]): void;
}

export function tapsOn(taps: readonly Tap[], step: string, port: string): Tap[] {
  return taps.filter((tap) => tap.step === step && tap.port === port);
}
