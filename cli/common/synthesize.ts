import { compileApp, type Purpose } from '../../compiler/compile.js';
import type { Plan } from '../../compiler/plan/plan.js';
import { reporting } from '../../compiler/reporting.js';
import { AssemblyCache } from '../../infra/assembly-cache.js';
import { replaceAssembly } from '../../infra/assembly-files.js';
import { type BundledApp, bundleApp } from '../../infra/bundle-app.js';
import { createWorkDir } from '../../infra/work-dir.js';
import { checkpoint, interruptible } from '../terminal/interruption.js';
import { printWarning } from '../terminal/output.js';
import { withProgress } from '../terminal/progress.js';

type Apps = readonly (readonly string[])[];

interface SynthOptions {
  readonly purpose?: Purpose;
  /** Where assemblies are kept for use again. `outDir` must then be a scratch folder. */
  readonly cacheDir?: string | undefined;
}

/**
 * Compiles and bundles each app, then writes one cloud assembly. If any app has errors, prints them and returns
 * undefined.
 */
export function synthesize(
  apps: Apps,
  outDir: string | undefined,
  options: SynthOptions = {},
): Promise<Plan[] | undefined> {
  return interruptible((interrupted) =>
    withProgress(async (show) => {
      // A signal takes effect between stages, when no bundler is writing to the scratch folder.
      const plans = await writeAssembly(apps, outDir, options, (stage) =>
        checkpoint(interrupted).then(() => show(stage)),
      );
      await checkpoint(interrupted);
      return plans;
    }),
  );
}

async function writeAssembly(
  apps: Apps,
  outDir: string | undefined,
  { purpose = 'synth', cacheDir }: SynthOptions,
  begin: (stage: string) => Promise<void>,
): Promise<Plan[] | undefined> {
  const workDir = createWorkDir();
  const plans: Plan[] = [];
  const bundledApps: BundledApp[] = [];
  for (const files of apps) {
    await reporting(async (diagnostics) => {
      await begin(`compiling ${files.join(' ')}`);
      const plan = await compileApp(files, { purpose, diagnostics });
      if (plan && plans.some(({ name }) => name === plan.name)) throw new Error(`two apps are both named ${plan.name}`);
      if (plan) await begin(`bundling the functions of ${plan.name}`);
      const bundled = plan && (await bundleApp(plan, workDir, diagnostics));
      if (!plan || !bundled) return;
      plans.push(plan);
      bundledApps.push(bundled);
    });
  }
  if (bundledApps.length < apps.length) return undefined;
  const cache = cacheDir === undefined ? undefined : new AssemblyCache(cacheDir, bundledApps);
  if (outDir !== undefined && cache?.restore(outDir)) return plans;
  await begin('loading the CDK');
  const { assemble, refuseDeployment } = await import('../../infra/assemble.js');
  await begin('writing the template');
  const app = assemble(bundledApps, outDir);
  // The CDK command names the account only when it has credentials for one.
  const { CDK_DEFAULT_ACCOUNT: account, CDK_DEFAULT_REGION: region } = process.env;
  if (outDir === undefined && account) {
    await begin('comparing with what is deployed');
    const { refusalsOf } = await import('../../control/edits/guard.js');
    for (const { deployment } of bundledApps) {
      const reasons = await refusalsOf(deployment, { account, region }, printWarning);
      for (const reason of reasons) refuseDeployment(app, deployment.name, reason);
    }
  }
  if (outDir === undefined) {
    app.synth();
  } else {
    replaceAssembly(outDir, () => app.synth());
    cache?.save(outDir);
  }
  return plans;
}
