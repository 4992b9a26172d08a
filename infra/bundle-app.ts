import { join } from 'node:path';
import type { Deployment } from '../compiler/aws/deployment.js';
import { planDeployment } from '../compiler/aws/plan-deployment.js';
import type { Code } from '../compiler/code.js';
import type { Diagnostics } from '../compiler/diagnostics/diagnostics.js';
import { checkAsDeployed } from '../compiler/frontends/typescript/check-deployed.js';
import type { Plan } from '../compiler/plan/plan.js';
import { bundleFunction } from './bundle.js';

/** An app that is ready for CDK, whose constructs cannot wait for a compiler or a bundler. It is plain data. */
export interface BundledApp {
  readonly deployment: Deployment;
  /** The folder with each function's code. */
  readonly bundles: Readonly<Record<string, string>>;
}

export async function bundleApp(
  plan: Plan,
  workDir: string,
  diagnostics: Diagnostics,
): Promise<BundledApp | undefined> {
  if (plan.steps.length === 0)
    throw new Error(`${plan.name} has nothing to deploy: no monitor, stack, mapping or deployed flow`);
  await checkAsDeployed(plan, diagnostics);
  const planned = planDeployment(plan, diagnostics);
  if (planned === undefined) return undefined;
  const { deployment, programs } = planned;
  const bundles = await Promise.all(
    deployment.functions.map(async ({ name, trigger }, at) => {
      const outDir = join(workDir, deployment.name, String(at));
      await bundleFunction(trigger, programs.get(name) as Code, outDir);
      return [name, outDir] as const;
    }),
  );
  return { deployment, bundles: Object.fromEntries(bundles) };
}
