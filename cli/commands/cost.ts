import type { Command } from 'commander';
import type { Assumptions } from '../../compiler/cost/assumptions.js';
import { type Estimate, estimate } from '../../compiler/cost/estimate.js';
import { eventPathsOf } from '../../compiler/cost/event-paths.js';
import { printable } from '../../compiler/diagnostics/wording.js';
import { deploymentOf } from '../common/deployment-of.js';
import { report } from '../reports/cost.js';
import { printLine } from '../terminal/output.js';

type CostFlags = Omit<Assumptions, 'rate'> & { readonly rate?: number; readonly json?: boolean };

export async function cost(files: string[], { json, rate, ...flags }: CostFlags, command: Command): Promise<number> {
  const app = await deploymentOf(files);
  if (app === undefined) return 1;
  const paths = await eventPathsOf(app);
  const open = paths.entrances.find(({ ownRate }) => ownRate === undefined);
  if (open && rate === undefined)
    command.error(`error: say how many events come into \`${printable(open.label)}\`, as with --rate 100/s`);

  const result = await estimate(app.plan, paths, { rate: (open && rate) ?? 0, ...flags });
  warnOfIdleFlags(command, result);
  await printLine(json ? JSON.stringify(result) : report(result));
  return 0;
}

function warnOfIdleFlags(command: Command, { entrances, hasState }: Estimate): void {
  const noEntrance = entrances.length === 0 && 'no events come into this app but those of its timers';
  const noState = !hasState && 'this app has no stateful step';
  const reasons = { rate: noEntrance, eventsPerRequest: noEntrance, stateOutput: noState, stateSize: noState };
  for (const [name, reason] of Object.entries(reasons)) {
    if (!reason || command.getOptionValueSource(name) !== 'cli') continue;
    const flag = command.options.find((option) => option.attributeName() === name)?.long;
    process.stderr.write(`warning: ${flag} has no effect: ${reason}\n`);
  }
}
