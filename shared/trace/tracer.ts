import { entryOf } from '../collections.js';
import type { Redactor } from '../engine/redactor.js';
import type { Event } from '../event.js';
import { messageOf } from '../failure.js';
import { excerptOf, shortened } from './excerpt.js';
import type { Problem, TraceLevel, TraceRecord } from './record.js';

const PERIOD_MS = 60_000;
/** For each step of each process. A filter may drop millions of events, and logs are paid for by the byte. */
export const LIMITS: Readonly<Record<Problem, number>> = { dropped: 100, retried: 1000, dead: 1000 };
/** Keeps a line far below the size at which CloudWatch Logs would split it. */
const IDS_A_RECORD = 100;

export type Allowance = Record<Problem, number>;

/** A record before it is masked. Its event is turned into text only then. */
export interface Note extends Omit<TraceRecord, 'atMs' | 'ids' | 'text'> {
  readonly event?: Event | undefined;
}

type Pending = Note & { readonly atMs: number; readonly ids: string[] };

/** Gathers what steps say of events, until its host takes the records and writes them somewhere. */
export class Tracer {
  /** Of all the engines that report here. */
  readonly redactors = new Set<Redactor>();
  private pending: Pending[] = [];
  private readonly groups = new Map<string, Pending>();
  private readonly allowances = new Map<string, Allowance>();
  private periodEndsMs = 0;

  constructor(private current: TraceLevel) {}

  get level(): TraceLevel {
    return this.current;
  }

  setLevel(level: TraceLevel): void {
    this.current = level;
    this.refill();
  }

  /** How many more problems the step may record in this period. A step reads it for each drop, so it needs no clock. */
  allowanceOf(step: string): Allowance {
    return entryOf(this.allowances, step, () => this.fullAllowance());
  }

  /** Hosts call this before a piece of work. */
  renew(): void {
    if (this.periodEndsMs > 0 && Date.now() >= this.periodEndsMs) this.refill();
  }

  note(id: string, note: Note): void {
    this.pending.push({ ...note, atMs: Date.now(), ids: [id] });
  }

  /** Events that met the same end at a step share a record. */
  noteProblem(id: string, step: string, what: Problem, detail: string): void {
    const atMs = Date.now();
    const key = `${what} ${step} ${detail}`;
    const group = this.groups.get(key);
    if (group && group.ids.length < IDS_A_RECORD) group.ids.push(id);
    else {
      const first = { atMs, step, what, detail, ids: [id] };
      this.groups.set(key, first);
      this.pending.push(first);
    }
    if (this.current !== 'limited') return;
    this.periodEndsMs ||= atMs + PERIOD_MS;
    if (--this.allowanceOf(step)[what] === 0)
      this.pending.push({ atMs, step, what: 'unrecorded', detail: what, untilMs: this.periodEndsMs, ids: [] });
  }

  /** Masking waits until now, because a sink learns its secrets only when it is opened. */
  take(): TraceRecord[] {
    if (this.pending.length === 0) return [];
    const { pending } = this;
    this.pending = [];
    this.groups.clear();
    const redact = (text: string): string => [...this.redactors].reduce((rest, one) => one.redact(rest), text);
    return pending.map(({ event, detail, ...rest }) => ({
      ...rest,
      detail: detail && shortened(redact(detail)),
      text: event && textOf(event, redact),
    }));
  }

  private refill(): void {
    this.periodEndsMs = 0;
    for (const allowance of this.allowances.values()) Object.assign(allowance, this.fullAllowance());
  }

  private fullAllowance(): Allowance {
    if (this.current === 'limited') return { ...LIMITS };
    const count = this.current === 'off' ? 0 : 1;
    return { dropped: count, retried: count, dead: count };
  }
}

function textOf(event: Event, redact: (text: string) => string): string {
  try {
    return excerptOf(event.value, redact);
  } catch (thrown) {
    return `(cannot be shown: ${redact(messageOf(thrown))})`;
  }
}
