import { relative } from 'node:path';
import { isTypeScriptApp } from '../../app-files.js';
import { Code } from '../../code.js';
import type { Diagnostics } from '../../diagnostics/diagnostics.js';
import { readSource } from '../../diagnostics/read-source.js';
import type { Plan } from '../../plan/plan.js';
import { evaluateApp } from './evaluate.js';
import { Places } from './places.js';

/** A function has a region, and none of the variables of the machine that deploys it. */
const DEPLOYED_ENVIRONMENT = { AWS_REGION: 'us-east-1', AWS_DEFAULT_REGION: 'us-east-1' };

/** Runs each file in TypeScript as a bundle will, and reports the steps whose functions would not be found there. */
export async function checkAsDeployed({ files, steps }: Plan, diagnostics: Diagnostics): Promise<void> {
  for (const path of files.filter(isTypeScriptApp)) {
    const withCode = steps.filter(({ step }) => Code.of(step).imports.some(({ from }) => from === path));
    if (withCode.length === 0) continue;
    const file = readSource(relative('.', path));
    const evaluation = await evaluateApp(file, DEPLOYED_ENVIRONMENT, diagnostics);
    if (evaluation && 'thrown' in evaluation) {
      // Only a warning, since a CDK app can give the functions variables.
      const message = `without this machine's environment, as on AWS, the file fails: ${evaluation.thrown}`;
      const hint = "write '${env:NAME}' in an option, or import the value from a file";
      diagnostics.warning('needs-environment', new Places(file).inStack(evaluation.stack), message, hint);
      continue;
    }
    const declared = new Set(evaluation && 'steps' in evaluation ? evaluation.steps.map(({ name }) => name) : []);
    for (const { step, place } of withCode.filter((one) => !declared.has(one.step.label))) {
      const message = `\`${step.label}\` cannot be deployed: when the file runs again, as it will on AWS, it has no such step`;
      const hint = "a step's name and presence must not depend on `process.env`, the time or chance";
      diagnostics.error('not-deployable', place, message, hint);
    }
  }
}
