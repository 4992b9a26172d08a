import type { PipelineOutput } from '../../engine/pipeline.js';
import type { Event } from '../../event.js';
import { toMs, toNs } from '../../state/steps/event-time.js';
import { Watermark } from '../../state/steps/watermark.js';
import { integer, type Value } from '../../values/value.js';
import { savedArray } from '../saved-state.js';
import { ScriptError } from '../script/errors.js';
import { Deadlines, type Scheduled } from './deadlines.js';
import { GroupWindow, type WindowRule } from './group-window.js';
import { groupName, groupValue } from './groups.js';
import { type Change, type Entry, inOrder, type PartEntries } from './part-entries.js';
import { earliest, type PipelinePart } from './pipeline.js';
import type { Summary, WindowPlan } from './windows.js';

/** One interval of one group. It is `due` by the select's time, or by the clock if it is a stray. */
interface Span extends Scheduled {
  readonly name: string;
  readonly group: Value[];
  readonly startMs: number;
  readonly content: GroupWindow;
  /** It is so far ahead of the select's time that this may never reach it. */
  isStray: boolean;
}

function keyOf({ name, startMs }: Pick<Span, 'name' | 'startMs'>): string {
  return `${name} ${startMs}`;
}

function saveSpan({ serial, group, startMs, isStray, due, content }: Span): Value {
  return [serial, group.slice(0, -1), startMs, isStray ? toMs(due as bigint) : null, content.save()];
}

/** The open windows of a select whose interval is aligned to the epoch. All its groups share one time. */
export class AlignedWindows implements PipelinePart {
  private spans = new Map<string, Span>();
  /** How many spans each group has. */
  private groups = new Map<string, number>();
  private byTime = new Deadlines<Span>();
  private byClock = new Deadlines<Span>();
  private watermark: Watermark;
  private clockNs: bigint | undefined;
  private serial = 0;
  private events = 0;
  private changed: Set<string> | undefined;
  private readonly rule: WindowRule;

  readonly entries: PartEntries = {
    common: () => this.watermark.save(),
    all: () => Array.from(this.spans, ([key, span]): Entry => [key, saveSpan(span)]),
    load: (common, entries) => this.restore([common, ...inOrder(entries).map(([, span]) => span)]),
    takeChanges: () => {
      const keys = this.changed ?? [];
      this.changed = new Set();
      return Array.from(keys, (key): Change => {
        const span = this.spans.get(key);
        return [key, span && saveSpan(span)];
      });
    },
  };

  constructor(
    private readonly plan: WindowPlan,
    private readonly intervalMs: number,
    private readonly latenessMs: number,
  ) {
    this.rule = plan.rules[0] as WindowRule;
    this.watermark = this.newWatermark();
  }

  arrive(nowNs: bigint): void {
    this.clockNs = nowNs;
  }

  push(event: Event, dimensions: Value[], output: PipelineOutput): void {
    this.pushToEach(event, [dimensions], output);
  }

  /** Whatever is likely to fail is done before any group takes the event. */
  pushToEach(event: Event, groups: Value[][], output: PipelineOutput): void {
    if (groups.length === 0) return;
    const { plan, watermark } = this;
    const nowMs = toMs(this.clockNs ?? event.ingestNs);
    const eventMs = toMs(new GroupWindow(this.rule, []).measure(event) as number | bigint);
    const startMs = eventMs - (eventMs % this.intervalMs);
    const names = groups.map(groupName);
    // Only `eval` tells no clock, and its ingest times may be mere counts.
    const ingestedMs = this.clockNs === undefined ? Infinity : toMs(event.ingestNs);
    this.admit(eventMs, nowMs, ingestedMs, names);
    const args = groups.map((dimensions) => plan.read(event, groupValue(dimensions), this.groups.size));
    for (const [index, name] of names.entries()) {
      const key = keyOf({ name, startMs });
      const span = this.spans.get(key) ?? this.create(groups[index] as Value[], startMs);
      plan.add(span.content.aggregates, args[index] as Value[]);
      if (span.content.events++ === 0) this.list(span);
      if (event.replyTo) span.content.joinReplies(event.replyTo);
      if (index === 0) watermark.observe(eventMs, nowMs, ingestedMs);
      this.events++;
      const isStray = watermark.isFarAhead(eventMs);
      this.schedule(span, isStray ? watermark.strayDeadline(eventMs, this.closesAtMs(startMs), nowMs) : undefined);
    }
    output.hold();
    this.closeDue(event.ingestNs, output);
  }

  tick(nowNs: bigint, output: PipelineOutput): void {
    this.clockNs = undefined;
    // A tick for another node of the pipeline says nothing about how long this one has waited.
    if ((this.nextDeadline() ?? nowNs + 1n) > nowNs) return;
    this.watermark.idle(toMs(nowNs));
    for (let span = this.byClock.first; span && (span.due as bigint) <= nowNs; span = this.byClock.first) {
      if (this.watermark.isFarAhead(span.startMs)) this.close(span, nowNs, output);
      else this.schedule(span, undefined);
    }
    this.closeDue(nowNs, output);
  }

  nextDeadline(): bigint | undefined {
    const due = this.byTime.first?.due;
    const clockMs = due === undefined ? Infinity : this.watermark.clockAt(toMs(due));
    return earliest(Number.isFinite(clockMs) ? toNs(clockMs) : undefined, this.byClock.first?.due);
  }

  held(): number {
    return this.events;
  }

  save(): Value {
    return [this.watermark.save(), ...Array.from(this.spans.values(), saveSpan)];
  }

  restore(saved: Value): void {
    const [time, ...spans] = savedArray(saved);
    [this.spans, this.groups, this.byTime, this.byClock] = [new Map(), new Map(), new Deadlines(), new Deadlines()];
    this.events = 0;
    this.watermark = this.newWatermark();
    this.watermark.load(time);
    for (const one of spans) {
      const [serial, dimensions, startMs, strayMs, content] = one as [number, Value[], number, number | null, Value];
      this.serial = serial;
      const span = this.create(dimensions, startMs);
      span.content.restore(content);
      this.events += span.content.events;
      this.list(span);
      this.schedule(span, strayMs ?? undefined);
    }
  }

  private newWatermark(): Watermark {
    return new Watermark(this.rule.script ? this.intervalMs + this.latenessMs : Infinity);
  }

  private closesAtMs(startMs: number): number {
    return startMs + this.intervalMs + this.latenessMs;
  }

  /** Throws for an event that has no place. */
  private admit(eventMs: number, nowMs: number, ingestedMs: number, names: readonly string[]): void {
    const { at, maxGroups } = this.plan;
    this.watermark.check(eventMs, nowMs);
    const startMs = eventMs - (eventMs % this.intervalMs);
    if (this.closesAtMs(startMs) <= this.watermark.timeAfter(eventMs, nowMs, ingestedMs)) {
      const time = new Date(eventMs).toISOString();
      throw new ScriptError(`the event is late: its time is ${time}, and that window has closed`, at);
    }
    if (this.groups.size + names.length <= maxGroups) return;
    if (this.groups.size + new Set(names.filter((name) => !this.groups.has(name))).size <= maxGroups) return;
    throw new ScriptError(`there are already ${maxGroups} groups, which is the window's \`max_groups\``, at);
  }

  private create(dimensions: Value[], startMs: number): Span {
    const content = new GroupWindow(this.rule, this.plan.aggregates());
    const [name, group] = [groupName(dimensions), groupValue(dimensions)];
    return { name, group, startMs, content, isStray: false, serial: this.serial++, due: undefined, slot: -1 };
  }

  private list(span: Span): void {
    this.spans.set(keyOf(span), span);
    this.groups.set(span.name, (this.groups.get(span.name) ?? 0) + 1);
  }

  private heapOf(span: Span): Deadlines<Span> {
    return span.isStray ? this.byClock : this.byTime;
  }

  private schedule(span: Span, strayMs: number | undefined): void {
    this.changed?.add(keyOf(span));
    if (span.isStray !== (strayMs !== undefined)) this.heapOf(span).set(span, undefined);
    span.isStray = strayMs !== undefined;
    this.heapOf(span).set(span, toNs(strayMs ?? this.closesAtMs(span.startMs)));
  }

  private closeDue(ingestNs: bigint, output: PipelineOutput): void {
    const { timeMs } = this.watermark;
    for (let span = this.byTime.first; span && this.closesAtMs(span.startMs) <= timeMs; span = this.byTime.first) {
      this.close(span, ingestNs, output);
    }
  }

  private close(span: Span, ingestNs: bigint, output: PipelineOutput): void {
    const { name, group, startMs, content } = span;
    const aggregates = content.aggregates.map((aggregate) => aggregate.result());
    const value: Summary = { window: this.rule.name, group, aggregates, cardinality: this.groups.size };
    const others = (this.groups.get(name) as number) - 1;
    if (others > 0) this.groups.set(name, others);
    else this.groups.delete(name);
    this.spans.delete(keyOf(span));
    this.changed?.add(keyOf(span));
    this.heapOf(span).set(span, undefined);
    this.events -= content.events;
    const meta = { window: { start: integer(toNs(startMs)), end: integer(toNs(startMs + this.intervalMs)) } };
    const replyTo = content.replyTo && [...content.replyTo];
    this.plan.finish({ value, meta, ingestNs, origin: this.plan.origin, replyTo }, output);
  }
}
