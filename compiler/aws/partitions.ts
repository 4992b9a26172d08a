import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { suggest } from '../diagnostics/suggest.js';
import { instanceOf, type PlannedStep } from '../plan/plan.js';
import type { LoadedSettings, Settings } from '../settings.js';

function namesOf(planned: PlannedStep): string[] {
  return [instanceOf(planned), planned.step.label];
}

export function partitionsOf(planned: PlannedStep, { partitions = 1, steps = {} }: Settings): number {
  if (!planned.partitionable) return 1;
  const own = namesOf(planned).find((name) => Object.hasOwn(steps, name));
  return (own === undefined ? undefined : steps[own]?.partitions) ?? partitions;
}

/** Reports a `partitions` that no step will have. */
export function checkPartitions(steps: readonly PlannedStep[], settings: LoadedSettings, report: Diagnostics): void {
  const stateful = steps.filter((one) => one.stateful);
  const hint = 'only a step with a `key`, or a query whose state is all in windows of one `group by`, can be split';
  for (const [name, { partitions = 1 }] of Object.entries(settings.values.steps ?? {})) {
    const place = settings.placeOf(['steps', name]);
    const named = stateful.filter((one) => namesOf(one).includes(name));
    if (place === undefined) continue;
    if (named.length === 0)
      report.error(
        'bad-option',
        place,
        `the app has no stateful step \`${name}\``,
        suggest(name, stateful.map(instanceOf)),
      );
    else if (partitions > 1 && named.some(({ partitionable }) => !partitionable))
      report.error('bad-option', place, `the state of \`${name}\` cannot be split into partitions`, hint);
  }
  const place = settings.placeOf(['partitions']);
  if (place && (settings.values.partitions ?? 1) > 1 && !stateful.some(({ partitionable }) => partitionable))
    report.warning('option-has-no-effect', place, '`partitions` has no effect: no step of the app can be split', hint);
}
