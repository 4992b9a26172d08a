import { counted, printable } from '../../compiler/diagnostics/wording.js';
import { choose } from '../../control/deployed/deployed-app.js';
import { localSteps } from '../../control/state/local-steps.js';
import {
  asideOf,
  hasKey,
  isAsideOf,
  type KeptStep,
  partitionsOf,
  type SavedState,
} from '../../control/state/saved-states.js';
import { resetState, splitState } from '../../shared/state/generations.js';
import { stringifyJson } from '../../shared/values/json.js';
import { openLocalTarget, type TargetFlags } from '../common/target.js';
import { confirm } from '../terminal/confirm.js';
import { formatTable, printLine, printWarning } from '../terminal/output.js';

interface StateFlags extends TargetFlags {
  readonly json?: boolean;
  readonly aside?: boolean;
  readonly key?: string;
  readonly partitions?: number;
  readonly yes?: boolean;
}

async function stepsOf(flags: TargetFlags): Promise<KeptStep[]> {
  if (flags.app === undefined) {
    const { apps, isShared } = await openLocalTarget(flags);
    return apps.flatMap((app) => localSteps(app, isShared));
  }
  const { findWithLeftBehind } = await import('../../control/deployed/left-behind.js');
  const { deployedSteps } = await import('../../control/state/deployed-steps.js');
  return deployedSteps(await findWithLeftBehind(flags.app, flags, printWarning));
}

function named(steps: readonly KeptStep[], name: string): KeptStep {
  const apps = steps.filter(({ step }) => step === name).map(({ app }) => app);
  if (apps.length > 1) throw new Error(`${apps.join(' and ')} have state for \`${name}\`; choose with --local-app`);
  return choose(steps, ({ step }) => [step], name, 'step with saved state');
}

export async function list(flags: StateFlags): Promise<number> {
  const rows: (Omit<SavedState, 'entries'> & { entries: number })[] = [];
  const add = (state: SavedState | undefined): unknown =>
    state && rows.push({ ...state, entries: state.entries.length });
  for (const kept of await stepsOf(flags)) {
    for await (const state of partitionsOf(kept)) add(state);
    if (flags.aside || flags.app === undefined) for (const key of await kept.asideKeys()) add(await asideOf(kept, key));
  }
  if (flags.json) for (const row of rows) await printLine(JSON.stringify(row));
  else if (rows.length === 0) process.stderr.write('no saved state\n');
  else {
    const cells = rows.map(({ app, name, partition = '', entries, held = '', reason = '' }) => [
      printable(app === undefined ? name : `${app}: ${name}`),
      ...[partition, entries, held, printable(reason)],
    ]);
    await printLine(formatTable([['NAME', 'PARTITION', 'ENTRIES', 'HELD', 'SET ASIDE BECAUSE'], ...cells]));
  }
  return 0;
}

export async function show(name: string, flags: StateFlags): Promise<number> {
  const steps = await stepsOf(flags);
  let shown = 0;
  const print = async ({ partition, entries }: SavedState): Promise<void> => {
    for (const entry of entries.filter((one) => flags.key === undefined || hasKey(one, flags.key))) {
      await printLine(stringifyJson({ ...(partition !== undefined && { partition }), ...entry }));
      shown++;
    }
  };
  if (name.startsWith('aside:')) {
    const asides = await Promise.all(
      steps.filter(({ step }) => isAsideOf(step, name)).map((one) => asideOf(one, name)),
    );
    const aside = asides.find(Boolean);
    if (aside === undefined)
      throw new Error(`nothing is set aside as ${name}; \`groundwire state list --aside\` has the names`);
    await print(aside);
  } else {
    for await (const state of partitionsOf(named(steps, name))) await print(state);
  }
  if (shown === 0 && flags.key !== undefined) throw new Error(`${name} has no entry with the key ${flags.key}`);
  return 0;
}

export async function reset(name: string, flags: StateFlags): Promise<number> {
  const kept = named(await stepsOf(flags), name);
  const { partitions, yes } = flags;
  checkSplit(kept, partitions ?? 1);
  if (!yes && !(await confirm(`Start ${printable(name)} afresh, and set its state aside?`))) return 1;
  const reason = '`groundwire state reset` was run';
  const options = { reason, partitions, deployed: kept.deployed?.partitions };
  const { entries, deadLetters, asides } = await resetState(kept, options, kept.sendDeadLetters);
  await kept.wake();
  const where = asides.length > 0 ? ` as ${asides.join(', ')}` : '';
  const what = `${entries} ${entries === 1 ? 'entry' : 'entries'} set aside${where}`;
  process.stderr.write(
    `${printable(`${name} starts afresh: ${what}`)}, and ${counted(deadLetters, 'held event')} dead-lettered\n`,
  );
  return 0;
}

export async function split(name: string, partitions: number, flags: StateFlags): Promise<number> {
  const kept = named(await stepsOf(flags), name);
  checkSplit(kept, partitions);
  // Waking a keeper also has it save a state of an earlier release as entries, for the next try.
  await splitState(kept, partitions).finally(() => kept.wake());
  process.stderr.write(`${printable(name)} has ${counted(partitions, 'partition')}; now deploy it with that number\n`);
  return 0;
}

function checkSplit({ step, deployed }: KeptStep, partitions: number): void {
  if (partitions === 1 || deployed?.partitions !== undefined) return;
  if (deployed === undefined)
    throw new Error('`run` keeps each state in one partition; name a deployed app with --app');
  throw new Error(`as it is deployed, ${step} cannot be split: it has no key, or an earlier release deployed it`);
}
