// What the bill would be with another setting, and what that setting gives up.
import { DEFAULT_DIRECT_MS } from '../../shared/connectors/http/server-options.js';
import { directTimeOf } from '../aws/direct.js';
import { isOvertakenWithin } from '../aws/latency.js';
import type { Plan } from '../plan/plan.js';
import type { Settings } from '../settings.js';

/** Lambda may wait this long at a quiet queue, whatever the window, so a shorter one promises nothing. */
const SUGGESTED_LATENCY_S = 20;

interface Change {
  readonly setting: string;
  readonly givesUp: string;
  apply(plan: Plan): Plan;
}

function withSettings(plan: Plan, changed: Partial<Settings>): Plan {
  return { ...plan, settings: { ...plan.settings, values: { ...plan.settings.values, ...changed } } };
}

function withDirectTime(plan: Plan, directMs: number | undefined): Plan {
  const steps = plan.steps.map((planned) => {
    const { connector } = planned;
    if (connector?.aws.source?.kind !== 'http') return planned;
    const aws = { ...connector.aws, source: { ...connector.aws.source, directMs } };
    return { ...planned, connector: { ...connector, aws } };
  });
  return { ...plan, steps };
}

/** The app as the hand-written design has it: every event queued, and no waiting for company. */
export function withoutTuning(plan: Plan): Plan {
  return withSettings(withDirectTime(plan, undefined), { latency: undefined });
}

/** The changes that this app has yet to make. */
export function changesOpenTo({ steps, settings }: Plan): Change[] {
  const { latency, invocation_logs, dashboard } = settings.values;
  const isQueued = steps.some((one) => one.connector?.aws.source?.kind === 'http' && directTimeOf(one) === undefined);
  const makesLate = steps.some((one) => isOvertakenWithin(SUGGESTED_LATENCY_S * 1000, one));
  const changes: (Change | false)[] = [
    isQueued && {
      setting: 'delivery: direct',
      givesUp: 'a sender waits for the sinks, and `concurrency` no longer limits how many write at once',
      apply: (plan) => withDirectTime(plan, DEFAULT_DIRECT_MS),
    },
    (latency ?? 0) < SUGGESTED_LATENCY_S * 1000 && {
      setting: `latency: ${SUGGESTED_LATENCY_S}s`,
      givesUp: `a queued event may wait that long for others${makesLate ? ', and a window needs more `lateness`' : ''}`,
      apply: (plan) => withSettings(plan, { latency: SUGGESTED_LATENCY_S * 1000 }),
    },
    invocation_logs && {
      setting: 'invocation_logs: false',
      givesUp: "the logs no longer show each invocation's time and memory",
      apply: (plan) => withSettings(plan, { invocation_logs: false }),
    },
    dashboard && {
      setting: 'dashboard: false',
      givesUp: 'there is no CloudWatch dashboard',
      apply: (plan) => withSettings(plan, { dashboard: false }),
    },
  ];
  return changes.filter((change) => change !== false);
}
