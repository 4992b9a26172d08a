// The rules here are those of docs/guarantees.md and docs/wire.md. They use only what a user could see: what was
// acknowledged, what the peers were asked, the dead letters, and the closing counts.
import type { Summary } from '../../local/local-run.js';
import { entryOf } from '../../shared/collections.js';
import { type AppFiles, isBehindBatch, type Step } from './app-files.js';
import { reasonOf } from './peers.js';
import type { Policy } from './scenario.js';

/** An event, with the sinks that have passed it on, or a counter's output. */
export interface Payload {
  readonly id?: number;
  readonly via?: readonly string[];
  readonly count?: number;
  readonly ids?: readonly number[];
}

export interface Call {
  readonly result: 'took' | 'dropped' | 'failed' | 'unanswered' | 'refused' | 'down' | 'hung';
}

export interface DeadLetter {
  readonly id: string;
  readonly step: string;
  readonly reason: string;
  readonly atMs: number;
  readonly event: Payload | readonly Payload[] | null;
}

interface Entry {
  readonly id: number;
  readonly sentAtMs: number;
  isAcknowledged: boolean;
  /** The stacks that it must go down. It may also go down one that was added or removed while it was on its way. */
  readonly stacks: Set<number>;
  /** How often the process has died in the middle of some work since the event was sent. */
  crashes: number;
}

type LoggedCall = Call & { readonly step: Step; readonly payload: Payload };

/** The fewest real attempts after which a transient failure may become a dead letter. */
const ATTEMPTS: Readonly<Record<Policy, number>> = {
  default: 9,
  twice: 2,
  for: 1,
  quick: 3,
  patient: 3,
  error: 1,
  drop: Infinity,
  ok: Infinity,
};
const RETRIES_FOR_MS = 20_000;
const CRASHES_TO_BLAME = 4;
const STEP_IS_GONE = 'no longer exists';
/** The shortest wait of an event that is skipped. */
const SKIP_MS = 1000;

/** A promise of the manual that was broken. */
export class Breach extends Error {
  constructor(
    readonly rule: string,
    detail: string,
  ) {
    super(`${rule}: ${detail}`);
  }
}

const idsIn = (event: DeadLetter['event']): number[] => [event].flat().flatMap((one) => one?.ids ?? one?.id ?? []);
const hasFailed = (call: Call): boolean => reasonOf(call) !== undefined;
const wasTaken = ({ result }: Call): boolean => result === 'took' || result === 'unanswered';

/** Accounts for each event of one app. */
export class Ledger {
  private readonly entries = new Map<number, Entry>();
  private readonly calls: LoggedCall[] = [];
  private readonly callsByPlace = new Map<string, LoggedCall[]>();
  /** Every dead letter that there has been, and those that have not been redriven. */
  private readonly letters = new Map<string, DeadLetter>();
  private standing: readonly DeadLetter[] = [];
  private readonly everRemoved = new Set<number>();
  private readonly changing = new Set<number>();
  private atStart = { calls: 0, letters: 0, sent: 0 };
  private isRunCalm = true;
  /** A breach that a peer saw. To throw it there would only fail the app's module. */
  private seenByPeer: Breach | undefined;

  constructor(private readonly files: AppFiles) {}

  sent(id: number): void {
    const { app, removedStacks } = this.files;
    const stacks = [...app.stacks.keys()].filter((stack) => !removedStacks.has(stack) && !this.changing.has(stack));
    this.entries.set(id, { id, sentAtMs: Date.now(), isAcknowledged: false, stacks: new Set(stacks), crashes: 0 });
  }

  acknowledged(id: number): void {
    (this.entries.get(id) as Entry).isAcknowledged = true;
  }

  called(sink: string, payload: Payload, call: Call): void {
    const step = this.stepNamed(sink) as Step;
    const logged = { ...call, step, payload };
    this.calls.push(logged);
    this.seenByPeer ??= this.breachIn(logged) ?? this.delayIn(logged);
    for (const id of idsIn(payload)) entryOf(this.callsByPlace, `${id} ${sink}`, () => []).push(logged);
  }

  callsOf(id: number, sink: string): readonly LoggedCall[] {
    return this.callsByPlace.get(`${id} ${sink}`) ?? [];
  }

  /** A sink is down or slow, or the app is being edited, so events may have to wait for the rest of this run. */
  disturbed(): void {
    this.isRunCalm = false;
  }

  crashed(): void {
    for (const entry of this.entries.values()) entry.crashes++;
  }

  /** An event that is still in the buffer goes to the stacks that there are when it leaves. */
  stackIsChanging(stack: number): void {
    this.changing.add(stack);
    this.everRemoved.add(stack);
    for (const entry of this.entries.values()) {
      if (!entry.isAcknowledged || this.files.app.buffer !== 'memory') entry.stacks.delete(stack);
    }
  }

  editsAreLive(): void {
    this.changing.clear();
  }

  listed(letters: readonly DeadLetter[]): void {
    this.standing = letters;
    for (const letter of letters) this.letters.set(letter.id, letter);
  }

  runStarted(): void {
    this.editsAreLive();
    this.atStart = { calls: this.calls.length, letters: this.letters.size, sent: Math.max(0, ...this.entries.keys()) };
    this.isRunCalm = true;
  }

  /** Checks all that must hold whenever a run has stopped. The dead letters have just been listed. */
  runStopped(summary: Summary): void {
    if (this.seenByPeer) throw this.seenByPeer;
    for (const letter of this.letters.values()) this.checkDeadLetter(letter);
    for (const step of this.files.steps) {
      for (const entry of this.entries.values()) this.checkRepeats(entry, step);
      if (step.kind === 'sink' && this.files.app.buffer === 'fifo' && !isBehindBatch(step)) this.checkOrder(step);
    }
    this.checkCounts(summary);
    if (summary.waiting + summary.held > 0) return;
    for (const entry of this.entries.values()) if (entry.isAcknowledged) this.checkArrival(entry);
    for (const step of this.files.steps) if (step.kind === 'tally') this.checkCounter(step);
  }

  private stepNamed(name: string): Step | undefined {
    return this.files.steps.find((step) => step.name === name);
  }

  private lettersOf(id: number, step: Step, letters: Iterable<DeadLetter> = this.letters.values()): DeadLetter[] {
    return [...letters].filter((letter) => letter.step === step.name && idsIn(letter.event).includes(id));
  }

  private breachIn({ step, payload }: LoggedCall): Breach | undefined {
    const ids = idsIn(payload);
    const what = `${step.name} of ${this.files.name} got ${JSON.stringify(payload)}`;
    if (Array.isArray(payload) || ids.length === 0) return new Breach('wrong value', what);
    if (ids.some((id) => !this.entries.has(id))) return new Breach('wrong app', `${what}, which another app accepted`);
    const { id, via = [] } = payload;
    if (id === undefined) return undefined;
    const wasExcused = (sink: Step): boolean =>
      sink.policy === 'ok' && !via.includes(sink.name) && this.callsOf(id, sink.name).some(hasFailed);
    const due = step.upstream.filter((one) => one.kind === 'sink' && !wasExcused(one)).map(({ name }) => name);
    return String(due) === String(via) ? undefined : new Breach('wrong value', `${what}, and not by way of [${due}]`);
  }

  /** While every sink works, no event waits because of another, unless it is behind a FIFO buffer or in a batch. */
  private delayIn({ step, payload: { id = 0 } }: LoggedCall): Breach | undefined {
    if (!this.isRunCalm || id <= this.atStart.sent || this.files.app.buffer === 'fifo') return undefined;
    if (isBehindBatch(step) || [...step.upstream, step].some(({ name }) => this.callsOf(id, name).some(hasFailed))) {
      return undefined;
    }
    const waitedMs = Date.now() - (this.entries.get(id) as Entry).sentAtMs;
    if (waitedMs < SKIP_MS) return undefined;
    return new Breach('held up', `event ${id} waited ${waitedMs} ms for ${step.name}, and no sink was down`);
  }

  private checkArrival({ id, stacks }: Entry): void {
    const { steps } = this.files;
    const hasEnded = (step: Step): boolean =>
      this.lettersOf(id, step, this.standing).length > 0 ||
      this.callsOf(id, step.name).some((one) => one.result === 'dropped' || (step.policy === 'drop' && hasFailed(one)));
    const hasPassed = (step: Step): boolean =>
      this.callsOf(id, step.name).some((one) => one.result === 'took' || (step.policy === 'ok' && hasFailed(one)));
    for (const step of steps.filter(({ kind, stack }) => (kind === 'sink' || kind === 'tally') && stacks.has(stack))) {
      if (hasPassed(step) || [...step.upstream, step].some(hasEnded)) continue;
      throw new Breach('lost', `event ${id} was acknowledged, and is not at ${step.name}, dropped or a dead letter`);
    }
  }

  private checkDeadLetter({ step: name, reason, event, atMs }: DeadLetter): void {
    const step = this.stepNamed(name);
    const ids = idsIn(event);
    if (ids.length === 0) throw new Breach('wrong value', `${JSON.stringify(event)} is a dead letter at ${name}`);
    for (const id of ids) {
      const entry = this.entries.get(id);
      const what = `event ${id} is a dead letter at ${name} (${reason})`;
      if (entry === undefined) throw new Breach('wrong app', `${what} of ${this.files.name}, which never accepted it`);
      if (entry.crashes >= CRASHES_TO_BLAME && reason.includes('the process crashed')) continue;
      if (step && this.everRemoved.has(step.stack) && reason.includes(STEP_IS_GONE)) continue;
      const failures = this.callsOf(id, name).filter(hasFailed);
      if (step === undefined || failures.length === 0) throw new Breach('not its fault', `${what}, and never failed`);
      const given = ids.flatMap((member) => this.callsOf(member, name).flatMap((call) => reasonOf(call) ?? []));
      if (!given.some((one) => reason.includes(one))) throw new Breach('wrong reason', `${what}, after: ${given}`);

      const hasHandler = !['default', 'twice', 'for'].includes(step.policy);
      if (!hasHandler && failures.some(({ result }) => result === 'refused')) continue;
      // Each redrive gives it all its attempts again. Copies that a crash made share their earlier attempts.
      const rounds = this.lettersOf(id, step).filter((letter) => !letter.reason.includes(STEP_IS_GONE)).length;
      const due = ATTEMPTS[step.policy] * (entry.crashes > 0 ? 1 : rounds);
      if (failures.length < due) throw new Breach('too few attempts', `${what} after ${failures.length} of ${due}`);
      if (step.policy === 'for' && atMs - entry.sentAtMs < RETRIES_FOR_MS) {
        throw new Breach('too few attempts', `${what} after ${atMs - entry.sentAtMs} ms of ${RETRIES_FOR_MS}`);
      }
    }
  }

  private checkRepeats({ id, crashes }: Entry, step: Step): void {
    const calls = this.callsOf(id, step.name);
    const ends = calls.filter(({ result }) => result === 'took' || result === 'dropped').length;
    const standing = this.lettersOf(id, step, this.standing).length;
    // A crash can leave a copy in the buffer and at each step on the way, in a queue or an open batch.
    if (ends + standing > (step.upstream.length + 2) ** crashes) {
      const detail = `event ${id} ended ${ends + standing} times at ${step.name}, with ${crashes} crashes`;
      throw new Breach('duplicate', detail);
    }
    const most = ATTEMPTS[step.policy] * (this.lettersOf(id, step).length - standing + 1);
    if (crashes === 0 && step.policy !== 'for' && calls.length > most) {
      throw new Breach('too many attempts', `${step.name} was given event ${id} ${calls.length} times, not ${most}`);
    }
  }

  /** A redriven event has lost its place in the line. */
  private checkOrder(step: Step): void {
    const wasDead = new Set([...this.letters.values()].flatMap(({ event }) => idsIn(event)));
    const taken = this.calls.filter((call) => call.step === step && wasTaken(call));
    const ids = [...new Set(taken.flatMap(({ payload }) => idsIn(payload)))].filter((id) => !wasDead.has(id));
    if (ids.some((id, at) => id < (ids[at - 1] ?? 0)) && !this.everRemoved.has(step.stack)) {
      throw new Breach('out of order', `behind a FIFO buffer, ${step.name} took ${ids}`);
    }
  }

  /** A keeper may send the very same output again. Anything else that names an event twice has counted it twice. */
  private checkCounter(tally: Step): void {
    if (!this.files.keepState) return;
    const outputs = this.calls.filter(({ step }) => step === tally).map(({ payload }) => payload);
    const distinct = [...new Map(outputs.map((one) => [`${one.count} ${one.ids}`, one])).values()];
    const ids = idsIn(distinct);
    const count = Math.max(0, ...distinct.map((one) => one.count ?? 0));
    const repeated = ids.filter((id, at) => ids.indexOf(id) < at);
    if (count !== ids.length || !repeated.every((id) => this.mayBeInTwoParts(id, tally))) {
      throw new Breach('miscounted', `the state before ${tally.name} is ${count}, after the events ${ids}`);
    }
  }

  /** A batch that a sink took in part can be taken in other parts after a crash, and each part is an event of its own. */
  private mayBeInTwoParts(id: number, { upstream }: Step): boolean {
    const splitters = upstream.filter((step) => step.kind === 'sink' && isBehindBatch(step));
    const wasSplit = this.calls.some((call) => splitters.includes(call.step) && hasFailed(call));
    return wasSplit && (this.entries.get(id)?.crashes ?? 0) > 0;
  }

  private checkCounts(summary: Summary): void {
    const calls = this.calls.slice(this.atStart.calls);
    const isDrop = (call: LoggedCall): boolean => {
      const { policy } = call.step;
      const isLast = !this.files.steps.some(({ upstream }) => upstream.includes(call.step));
      return call.result === 'dropped' || (hasFailed(call) && (policy === 'drop' || (policy === 'ok' && isLast)));
    };
    const check = (fate: keyof Summary, least: number, most = least): void => {
      if (summary[fate] >= least && summary[fate] <= most) return;
      throw new Breach('wrong count', `the run says ${summary[fate]} ${fate}, and there were ${least} to ${most}`);
    };
    // A batch counts as one event, and the peers cannot see where one ends.
    const checkCalls = (fate: keyof Summary, counted: readonly LoggedCall[]): void =>
      check(fate, counted.filter(({ step }) => step.kind === 'tally' || !isBehindBatch(step)).length, counted.length);
    const delivered = calls.filter(({ result }) => result === 'took');
    checkCalls('delivered', delivered);
    checkCalls('dropped', calls.filter(isDrop));
    check('deadLettered', this.letters.size - this.atStart.letters);
    if (!this.files.keepState) check('held', 0);
  }
}
