import type { Engine } from '../shared/engine/engine.js';
import type { Event } from '../shared/event.js';
import { excerptOf } from '../shared/trace/excerpt.js';
import { writeOwnLines } from './own-lines.js';
import { type Sample, sampleQuota } from './samples.js';

/** Only `emulate` sets it. On AWS these lines would be billed as logs, and would put events in them. */
export const PROBE_VARIABLE = 'GROUNDWIRE_PROBE';
export const PROBE_PREFIX = '{"_probe":';

export const FLOWS = ['received', 'emitted', 'errors'] as const;
type Flows = Record<(typeof FLOWS)[number], number>;

export interface ProbeReport {
  /** Since the last report. */
  readonly counts: readonly (Flows & { readonly step: string })[];
  readonly samples: readonly Sample[];
}

/** Prints what the console needs beyond the embedded metrics. */
export class Probe {
  private readonly reported = new Map<string, Flows>();
  private readonly samples: Sample[] = [];
  private readonly hasRoom = sampleQuota();

  constructor(private readonly engine: Engine) {}

  readonly tap = (step: string, port: string, { value }: Event): void => {
    if (!this.hasRoom(step, port)) return;
    this.samples.push({ step, port, text: excerptOf(value, (text) => this.engine.redact(text)) });
  };

  flush(): void {
    const counts = [...this.engine.nodes].map(([step, { stats }]) => {
      const before = this.reported.get(step);
      this.reported.set(step, { ...stats });
      const rise = (flow: keyof Flows): number => stats[flow] - (before?.[flow] ?? 0);
      return { step, received: rise('received'), emitted: rise('emitted'), errors: rise('errors') };
    });
    const report: ProbeReport = { counts, samples: this.samples.splice(0) };
    writeOwnLines(process.stdout, `${PROBE_PREFIX}${JSON.stringify(report)}}\n`);
  }
}
