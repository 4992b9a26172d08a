import { appendFileSync, existsSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Plan } from '../compiler/plan/plan.js';
import { isFollowed } from '../shared/engine/event-id.js';
import { messageOf } from '../shared/failure.js';
import type { Logger } from '../shared/log.js';
import { type TraceLevel, writeRecords } from '../shared/trace/record.js';
import { Tracer } from '../shared/trace/tracer.js';

const MOST_BYTES = 32 * 1024 * 1024;

/** The older comes first. */
export function traceFilesIn(dataDir: string): [older: string, newer: string] {
  return [join(dataDir, 'trace.1.jsonl'), join(dataDir, 'trace.jsonl')];
}

/** Appends a run's trace records to a file in the data folder, which all its runs share. */
export class TraceFile {
  readonly tracer = new Tracer('off');
  private mayCreateFolder = false;
  private hasWarned = false;

  constructor(
    private readonly dataDir: string,
    private readonly log: Logger,
    private readonly forcedLevel: TraceLevel | undefined,
  ) {}

  /** A run that only filters a file gives nobody an id to look for, and so leaves no folder behind. */
  setPlan({ settings, steps }: Plan): void {
    const level = this.forcedLevel ?? settings.values.trace;
    this.tracer.setLevel(level);
    this.mayCreateFolder =
      level !== 'limited' || steps.some(({ connector }) => connector?.spec?.name === 'http_server');
  }

  /** A trace that cannot be written never stops a run. */
  flush(): void {
    this.tracer.renew();
    const records = this.tracer.take();
    if (records.length === 0) return;
    const isAskedFor = records.some(({ ids }) => ids.some(isFollowed));
    if (!this.mayCreateFolder && !isAskedFor && !existsSync(this.dataDir)) return;
    const [older, newer] = traceFilesIn(this.dataDir);
    try {
      mkdirSync(this.dataDir, { recursive: true, mode: 0o700 });
      if ((statSync(newer, { throwIfNoEntry: false })?.size ?? 0) > MOST_BYTES) renameSync(newer, older);
      appendFileSync(newer, writeRecords(records), { mode: 0o600 });
    } catch (thrown) {
      if (!this.hasWarned) this.log.warn(`the trace is not kept: ${messageOf(thrown)}`);
      this.hasWarned = true;
    }
  }
}
