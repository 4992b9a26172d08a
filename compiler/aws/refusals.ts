import { planOfWaits } from '../../shared/engine/retry-policy.js';
import type { DiagnosticCode } from '../diagnostics/codes.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { type PlannedStep, targetsOf } from '../plan/plan.js';
import type { Settings } from '../settings.js';
import { directTimeOf, mustBeQueued } from './direct.js';
import { isOvertakenWithin } from './latency.js';
import type { Layout } from './layout.js';
import { fitsReceives } from './rates.js';
import type { TriggerReport } from './triggers/definition.js';
import { bucketFolderOf, triggerOf, triggerSourceOf } from './triggers/index.js';

/** A FIFO message waits in its queue, which gives it 1000 receives and 10 days. Some of both are left for the other steps. */
const MOST_FIFO_WAITS = 900;
const LONGEST_FIFO_RETRY_MS = 9 * 24 * 3_600_000;
const FIFO_RETRY_HINT = 'allow it at most 450 waits and 4.5 days, as with a longer `max_wait` or a shorter `for`';

/** Reports what runs locally but cannot be deployed as it stands, each with its reason. */
export function checkDeployable(layout: Layout, settings: Settings, diagnostics: Diagnostics): void {
  const taken = new Map<string, string>();
  const constructNames = new Map<string, string>();
  for (const planned of layout.steps.values()) {
    const { step, place, connector, buffer } = planned;
    const refuse = (why: string, hint?: string): void =>
      diagnostics.error('not-deployable', place, `\`${step.label}\` cannot be deployed: ${why}`, hint);
    const warn = (code: DiagnosticCode, message: string): void => diagnostics.warning(code, place, message);
    const isUsed = planned.isSource || layout.graph.before(step.name).length > 0;
    if (isUsed && connector?.aws.localOnly) refuse(connector.aws.localOnly, 'it works under `groundwire run`');
    else if (planned.isSource) checkSource(planned, layout, settings, { refuse, warn });

    if (planned.stateStep?.lacksLateness) {
      const message = `\`${step.label}\` has no \`lateness\`, and queues on AWS reorder events, so some will be late`;
      diagnostics.warning('no-lateness', place, message, 'give it one such as 30s, or 0s if that is meant');
    }

    if (settings.latency && isOvertakenWithin(settings.latency, planned) && !isBehindFifo(planned, layout)) {
      const message = `\`latency\` lets events overtake each other by more than the \`lateness\` of \`${step.label}\`, so some will be late`;
      diagnostics.warning('no-lateness', place, message, 'give it more `lateness` than `latency`');
    }

    if (!fitsFifoBuffer(planned, layout)) {
      refuse('behind a FIFO buffer, its `retry` would outlast what SQS allows a message', FIFO_RETRY_HINT);
    }

    if (isBehindFifo(planned, layout) && !fitsReceives([planned], 'alone')) {
      const why = 'behind a FIFO buffer, its `rate` would use up the receives that SQS allows a message';
      refuse(why, 'allow two requests in twice the span, or use a buffer without order');
    }

    if (buffer || planned.isSource || planned.stateful) {
      const name = step.name.replaceAll('/', ':');
      const twin = constructNames.get(name);
      if (twin) refuse(`on AWS \`/\` and \`:\` in a name are the same, and there is also \`${twin}\``, 'rename one');
      constructNames.set(name, step.label);
    }

    const folder = bucketFolderOf(triggerSourceOf(planned));
    const claim = folder ? `the objects under ${folder}` : buffer?.remote && `the queue ${buffer.remote.queueName}`;
    const rival =
      claim &&
      [...taken].find(([other]) => (folder ? other.startsWith(claim) || claim.startsWith(other) : other === claim));
    if (rival) refuse(`\`${rival[1]}\` already has ${rival[0]}`);
    if (claim) taken.set(claim, step.label);

    for (const option of ['credentials', 'endpoint'] as const) {
      if (buffer?.remote?.[option] === undefined) continue;
      const what =
        option === 'endpoint'
          ? 'its endpoint is left out'
          : "its access keys are left out: the function's role is used";
      warn('local-only-option', `on AWS, for \`${step.label}\`, ${what}`);
    }
  }
}

function isBehindFifo({ step }: PlannedStep, layout: Layout): boolean {
  return [...layout.workerSteps].some(([buffer, steps]) => layout.get(buffer).buffer?.fifo && steps.has(step.name));
}

function fitsFifoBuffer(planned: PlannedStep, layout: Layout): boolean {
  const { step } = planned;
  if (step.kind === 'buffer' || step.retry === undefined || step.handler) return true;
  const { count, totalMs } = planOfWaits(step.retry);
  // An event that is skipped while its sink is down can wait as much again.
  return !isBehindFifo(planned, layout) || (2 * count <= MOST_FIFO_WAITS && 2 * totalMs <= LONGEST_FIFO_RETRY_MS);
}

function checkSource(planned: PlannedStep, layout: Layout, settings: Settings, report: TriggerReport): void {
  const { step, connector } = planned;
  const { refuse } = report;
  if (connector?.aws.source === undefined) {
    refuse('nothing on AWS can stand in for this source', 'it works under `groundwire run`');
    return;
  }
  for (const name of layout.stepsInRequest.get(step.name) ?? []) {
    const between = layout.get(name);
    if (!between.stateful && !between.buffer) continue;
    const why = `its answer passes through \`${between.step.label}\`, which is behind a queue on AWS and so outside the request`;
    refuse(why, 'answer from a pipeline with no window, state or wal, and keep those on another branch');
  }
  const queued = directTimeOf(planned) && targetsOf(planned).find((name) => mustBeQueued(layout.get(name)));
  if (queued) {
    const why = `it delivers directly, but \`${layout.get(queued).step.label}\` is a FIFO or remote buffer, which no event may go past`;
    refuse(why, 'leave out `delivery`');
  }
  const source = triggerSourceOf(planned);
  if (source) triggerOf(planned)?.check?.(source, settings, report);
}
