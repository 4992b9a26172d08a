import { join } from 'node:path';
import { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import type { Plan } from '../../compiler/plan/plan.js';
import { compileFiles } from '../../compiler/reporting.js';
import { loadSettings } from '../../compiler/settings.js';
import { deployToEmulator, type EmulationOptions } from '../../control/emulation/deploy.js';
import type { Emulation } from '../../control/emulation/emulation.js';
import { createWorkDir } from '../../infra/work-dir.js';
import { checkpoint, interruptible } from '../terminal/interruption.js';
import { withProgress } from '../terminal/progress.js';
import { synthesize } from './synthesize.js';

/** Without its files, nothing is known of the steps of an assembly's app. */
async function planBeside(files: readonly string[]): Promise<Plan | undefined> {
  if (files.length > 0) return compileFiles(files, { purpose: 'run' });
  return { name: '', files, steps: [], settings: await loadSettings(undefined, new Diagnostics()) };
}

/**
 * Deploys an app to the emulator, synthesizing it unless its assembly is given. If the app has errors, prints them and
 * returns undefined.
 */
export async function startEmulation(
  files: readonly string[],
  options: EmulationOptions & { readonly assembly?: string | undefined; readonly cacheDir?: string },
): Promise<Emulation | undefined> {
  const { assembly, cacheDir } = options;
  const assemblyDir = assembly ?? join(createWorkDir(), 'cdk.out');
  const plan =
    assembly === undefined
      ? (await synthesize([files], assemblyDir, { purpose: 'run', cacheDir }))?.[0]
      : await planBeside(files);
  if (plan === undefined) return undefined;
  return interruptible((interrupted) =>
    withProgress((show) => {
      show('starting the emulator');
      return deployToEmulator(plan, assemblyDir, options, () => checkpoint(interrupted));
    }),
  );
}
