import type { PipelineOutput } from '../../engine/pipeline.js';
import { createEvent, type Event, NO_META, type Origin } from '../../event.js';
import type { Value } from '../../values/value.js';
import { locate, ScriptError } from '../script/errors.js';
import type { Aggregate } from '../types.js';
import { Deadlines, type Scheduled } from './deadlines.js';
import { GroupWindow, type WindowRule, type WindowVerdict } from './group-window.js';
import { groupKey, groupName, groupValue } from './groups.js';
import { Lag } from './lag.js';
import { type Change, type Entry, inOrder, type PartEntries } from './part-entries.js';
import { PartitionProbe } from './partition-probe.js';
import { earliest, type PipelinePart } from './pipeline.js';

/** What is generated for a select with windows. Its functions throw `ScriptError`s. */
export interface WindowPlan {
  readonly at: string;
  readonly origin: Origin;
  readonly rules: readonly WindowRule[];
  readonly maxGroups: number;
  aggregates(): Aggregate[];
  /** Evaluates the arguments of all aggregates, and throws for a value that one of them would refuse. */
  read(event: Event, group: Value[], cardinality: number): Value[];
  add(aggregates: Aggregate[], args: Value[]): void;
  /** Evaluates the target and passes it on. The event's value is a `Summary`. */
  finish(summary: Event, output: PipelineOutput): void;
  /** Reports an error that no single event caused, with the summary of the window in which it happened. */
  fail(error: ScriptError, summary: Event, output: PipelineOutput): void;
}

/** A closed window as data, which is what a dead letter holds when the target fails. */
export type Summary = { window: string; group: Value[]; aggregates: Value[]; cardinality: number };

interface Group extends Scheduled {
  readonly key: Value;
  readonly value: Value[];
  readonly windows: readonly GroupWindow[];
  isListed: boolean;
  /** Whether it may have an entry in the store. */
  isStored: boolean;
}

function nameOf({ value }: Group): string {
  return groupName(value.slice(0, -1));
}

function toEntry(group: Group): Entry {
  return [nameOf(group), [group.serial, group.value.slice(0, -1), group.windows.map((window) => window.save())]];
}

/** The open windows of one select. */
export class Windows implements PipelinePart {
  private groups = new Map<Value, Group>();
  private deadlines = new Deadlines<Group>();
  private serial = 0;
  private events = 0;
  /** The groups that have changed or gone, once a record of that is kept. */
  private changed: Map<Value, Group> | undefined;

  /** The stored groups by the keys of their entries, once another writer's changes have had to be followed. */
  private byName: Map<string, Group> | undefined;

  readonly entries: PartEntries = {
    common: () => this.lag?.save() ?? null,
    all: () => Array.from(this.groups.values(), toEntry),
    load: (common, entries) => {
      this.clear();
      this.lag?.restore(common);
      for (const [, [serial, dimensions, windows]] of inOrder(entries)) {
        this.serial = serial as number;
        this.revive(dimensions as Value[], windows as Value[]);
      }
    },
    apply: (common, changes) => {
      this.lag?.restore(common);
      this.byName ??= new Map(Array.from(this.groups.values(), (group) => [nameOf(group), group]));
      for (const [name, saved] of changes) this.replace(name, saved as [number, Value[], Value[]] | undefined);
      this.changed = new Map();
    },
    takeChanges: () => {
      const groups = [...(this.changed?.values() ?? [])];
      for (const group of groups) {
        group.isStored = true;
        if (group.isListed) this.byName?.set(nameOf(group), group);
        else this.byName?.delete(nameOf(group));
      }
      this.changed = new Map();
      return groups.map((group): Change => (group.isListed ? toEntry(group) : [nameOf(group), undefined]));
    },
  };

  /** Only windows that the clock closes need to be told it. */
  readonly arrive: PipelinePart['arrive'];
  private readonly lag: Lag | undefined;
  private clockNs: bigint | undefined;

  constructor(private readonly plan: WindowPlan) {
    const timed = plan.rules.find((rule) =>
      rule.kind === 'state' ? rule.tick : rule.kind === 'interval' && !rule.script,
    );
    if (!timed) return;
    this.lag = new Lag(timed.kind === 'interval' ? timed.interval : 0n);
    this.arrive = (nowNs): void => {
      this.clockNs = nowNs;
    };
  }

  /** Adds an event to one group. If this throws, the event has not been added. */
  push(event: Event, dimensions: Value[], output: PipelineOutput): void {
    if (output instanceof PartitionProbe) {
      output.dimensions = dimensions;
      return;
    }
    const group = this.find(dimensions, 0);
    this.take(group, event, this.plan.read(event, group.value, this.groups.size), output);
  }

  /**
   * Adds an event to several groups, for `each`. Whatever is likely to fail is done before any group takes the event.
   */
  pushToEach(event: Event, groups: Value[][], output: PipelineOutput): void {
    const opening = new Set<Value>();
    const args = groups.map((dimensions) => {
      const group = this.find(dimensions, opening.has(groupKey(dimensions)) ? 0 : opening.size);
      if (!group.isListed) opening.add(group.key);
      return this.plan.read(event, group.value, this.groups.size);
    });
    for (const [index, dimensions] of groups.entries()) {
      this.take(this.find(dimensions, 0), event, args[index] as Value[], output);
    }
  }

  tick(clockNs: bigint, output: PipelineOutput): void {
    const nowNs = this.lag?.timeAt(clockNs) ?? clockNs;
    this.clockNs = undefined;
    const tick = createEvent(null, NO_META, nowNs);
    for (let group = this.deadlines.first; group && (group.due as bigint) <= nowNs; group = this.deadlines.first) {
      this.changed?.set(group.key, group);
      for (const [index, window] of group.windows.entries()) {
        if (window.due !== undefined && window.due <= nowNs) this.expire(group, index, tick, output);
      }
      this.reschedule(group);
    }
  }

  nextDeadline(): bigint | undefined {
    const due = this.deadlines.first?.due;
    return due === undefined ? due : this.lag?.clockAt(due);
  }

  held(): number {
    return this.events;
  }

  save(): Value {
    return Array.from(this.groups.values(), ({ value, windows }) => [value, windows.map((window) => window.save())]);
  }

  restore(saved: Value): void {
    this.clear();
    for (const [value, windows] of saved as [Value[], Value[]][]) this.revive(value.slice(0, -1), windows);
  }

  private clear(): void {
    this.groups = new Map();
    this.deadlines = new Deadlines();
    this.events = 0;
    this.byName = undefined;
  }

  private replace(name: string, saved: [serial: number, dimensions: Value[], windows: Value[]] | undefined): void {
    const old = this.byName?.get(name);
    if (old?.isListed) {
      for (const window of old.windows) this.events -= window.events;
      this.deadlines.set(old, undefined);
      this.groups.delete(old.key);
    }
    this.byName?.delete(name);
    if (saved === undefined) return;
    const nextSerial = Math.max(this.serial, saved[0] + 1);
    this.serial = saved[0];
    this.byName?.set(name, this.revive(saved[1], saved[2]));
    this.serial = nextSerial;
  }

  private revive(dimensions: Value[], windows: Value[]): Group {
    const group = this.create(dimensions);
    for (const [index, window] of group.windows.entries()) {
      window.restore(windows[index] as Value);
      this.events += window.events;
    }
    group.isStored = true;
    this.list(group);
    this.reschedule(group);
    return group;
  }

  private find(dimensions: Value[], othersOpening: number): Group {
    const known = this.groups.get(groupKey(dimensions));
    if (known) return known;
    if (this.groups.size + othersOpening < this.plan.maxGroups) return this.create(dimensions);
    const message = `there are already ${this.plan.maxGroups} groups, which is the window's \`max_groups\``;
    throw new ScriptError(message, this.plan.at);
  }

  private create(dimensions: Value[]): Group {
    const windows = this.plan.rules.map((rule) => new GroupWindow(rule, this.plan.aggregates()));
    const value = groupValue(dimensions);
    return {
      key: groupKey(dimensions),
      value,
      windows,
      isListed: false,
      isStored: false,
      serial: this.serial++,
      due: undefined,
      slot: -1,
    };
  }

  private list(group: Group): void {
    this.groups.set(group.key, group);
    group.isListed = true;
    // It takes the place of a group with its key that has gone since the last write.
    group.isStored ||= this.changed?.has(group.key) === true;
    this.changed?.set(group.key, group);
  }

  private take(group: Group, event: Event, args: Value[], output: PipelineOutput): void {
    const window = group.windows[0] as GroupWindow;
    const { deadline } = window;
    if (this.clockNs !== undefined) this.lag?.observe(event.ingestNs, this.clockNs);
    if (group.isListed) this.changed?.set(group.key, group);
    const measured = window.measure(event);
    const verdict = window.admit(measured, event.ingestNs);
    if (verdict === 'close-before') this.close(group, 0, event, true, output);
    try {
      this.plan.add(window.aggregates, args);
    } catch (thrown) {
      window.withdraw(measured);
      this.reschedule(group);
      throw thrown;
    }
    window.events++;
    this.events++;
    if (event.replyTo) window.joinReplies(event.replyTo);
    output.hold();
    if (!group.isListed) this.list(group);
    if (verdict === 'close-after') this.close(group, 0, event, true, output);
    if (verdict !== 'stay' || deadline !== window.deadline) this.reschedule(group);
  }

  private expire(group: Group, index: number, tick: Event, output: PipelineOutput): void {
    const window = group.windows[index] as GroupWindow;
    try {
      if (!window.expire(tick)) return;
    } catch (thrown) {
      this.reportFailure(thrown, group, window, tick, output);
      return;
    }
    this.close(group, index, tick, false, output);
    // A later window that counts this one's closings needs it to keep closing, even when it is empty.
    const isAwaited = group.windows.slice(index + 1).some(({ events, rule }) => events > 0 && !rule.script);
    if (isAwaited || window.rule.emitEmpty) window.reopen(tick.ingestNs);
  }

  /** Emits a window and merges its content into the next. `cause` is the event or the tick that closed it. */
  private close(group: Group, index: number, cause: Event, isEvent: boolean, output: PipelineOutput): void {
    const window = group.windows[index] as GroupWindow;
    if (window.events > 0 || window.rule.emitEmpty) this.plan.finish(this.summarise(group, window, cause), output);
    const next = group.windows[index + 1];
    if (next) {
      const verdict = this.offer(group, next, cause, isEvent, output);
      if (verdict === 'close-before') this.close(group, index + 1, cause, isEvent, output);
      if (window.events > 0) this.absorb(group, next, window, cause, output);
      if (verdict === 'close-after') this.close(group, index + 1, cause, isEvent, output);
    } else {
      this.events -= window.events;
    }
    window.clear(this.plan.aggregates());
  }

  private offer(
    group: Group,
    window: GroupWindow,
    cause: Event,
    isEvent: boolean,
    output: PipelineOutput,
  ): WindowVerdict {
    if (window.rule.script && !isEvent) return 'stay';
    try {
      return window.admit(window.measure(cause), cause.ingestNs);
    } catch (thrown) {
      this.reportFailure(thrown, group, window, cause, output);
      return 'stay';
    }
  }

  private absorb(group: Group, into: GroupWindow, from: GroupWindow, cause: Event, output: PipelineOutput): void {
    into.events += from.events;
    if (from.replyTo) into.joinReplies(from.replyTo);
    try {
      for (const [index, aggregate] of into.aggregates.entries()) aggregate.merge(from.aggregates[index] as Aggregate);
    } catch (thrown) {
      this.reportFailure(thrown, group, into, cause, output);
    }
  }

  private reportFailure(
    thrown: unknown,
    group: Group,
    window: GroupWindow,
    cause: Event,
    output: PipelineOutput,
  ): void {
    this.plan.fail(locate(thrown, [this.plan.at]), this.summarise(group, window, cause), output);
  }

  private summarise(group: Group, window: GroupWindow, cause: Event): Event {
    const aggregates = window.aggregates.map((aggregate) => aggregate.result());
    const value: Summary = { window: window.rule.name, group: group.value, aggregates, cardinality: this.groups.size };
    const replyTo = window.replyTo && [...window.replyTo];
    return { value, meta: NO_META, ingestNs: cause.ingestNs, origin: this.plan.origin, replyTo };
  }

  /** Schedules a group, or forgets it when it holds nothing, so that an idle pipeline needs no timer. */
  private reschedule(group: Group): void {
    let due: bigint | undefined;
    let isNeeded = false;
    for (const window of group.windows) {
      due = earliest(due, window.due);
      isNeeded ||= window.events > 0 || (window.rule.emitEmpty && window.deadline !== undefined);
    }
    this.deadlines.set(group, isNeeded && group.isListed ? due : undefined);
    if (isNeeded || !group.isListed) return;
    this.groups.delete(group.key);
    group.isListed = false;
    if (group.isStored) this.changed?.set(group.key, group);
    else this.changed?.delete(group.key);
  }
}
