import { Annotations, App, Stack } from 'aws-cdk-lib';
import { AppConstruct } from './app-construct.js';
import { STACK_DESCRIPTION } from './assembly-files.js';
import type { BundledApp } from './bundle-app.js';

const CONTEXT = {
  // Without it, what CDK finds wrong in a template is only a warning.
  '@aws-cdk/core:validateAgainstDefaultRules': true,
  // `sam local invoke -t` finds a function's code by this.
  'aws:cdk:enable-asset-metadata': true,
  // A stack trace for each construct would make two syntheses differ.
  'aws:cdk:disable-stack-trace': true,
  'aws:cdk:disable-creation-stack-traces': true,
};

/** Has the CDK command refuse to deploy one stack. It can still destroy it, and deploy the others. */
export function refuseDeployment(app: App, stackName: string, reason: string): void {
  Annotations.of(app.node.findChild(stackName)).addError(reason);
}

/** A CDK app with a stack for each app. With no `outdir`, the CDK command says where the assembly goes. */
export function assemble(bundledApps: readonly BundledApp[], outdir?: string): App {
  const app = new App({ ...(outdir && { outdir }), postCliContext: CONTEXT, stackTraces: false, autoSynth: false });
  for (const bundled of bundledApps) {
    const { name, region, account } = bundled.deployment;
    const stack = new Stack(app, name, {
      description: STACK_DESCRIPTION + name,
      env: { ...(region && { region }), ...(account && { account }) },
    });
    // CDK leaves this id out of logical ids.
    new AppConstruct(stack, 'Default', bundled);
  }
  return app;
}
