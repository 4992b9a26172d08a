import type { Deployment } from '../../compiler/aws/deployment.js';
import { messageOf } from '../../shared/failure.js';
import { DeployedApp, NotDeployed } from '../deployed/deployed-app.js';
import { effectsOf, plannedQueues } from './effects.js';
import { groupRefusals } from './kafka-groups.js';
import { queuesAsStored } from './partitions.js';
import { timerWarnings } from './timers.js';

/**
 * Why an app must not be deployed over its stack in this account. CloudFormation follows the policy of the template
 * that is deployed, so nothing in a new one can save a queue that an earlier release created.
 */
export async function refusalsOf(
  deployment: Deployment,
  { account, region }: { readonly account: string; readonly region: string | undefined },
  warn: (message: string) => void,
): Promise<string[]> {
  try {
    const app = await DeployedApp.find(deployment.name, { region: deployment.region ?? region });
    if (!app.queues.every(({ deadLetterUrl }) => deadLetterUrl?.includes(`/${account}/`) ?? true))
      throw new Error(`the credentials in the environment are not for the account ${account}; set AWS_PROFILE`);
    for (const warning of timerWarnings(app, deployment)) warn(warning);
    // A name that is taken outside the stack is left to CloudFormation, which may have been told to import that queue.
    const own = (await queuesAsStored(app, plannedQueues(deployment))).filter(
      ({ ownership }) => ownership !== 'theirs',
    );
    const ofQueues = effectsOf(own, plannedQueues(deployment)).flatMap(({ name, effect, detail }) => {
      if (effect === 'deleted') return `The queue ${name} would be deleted with its events: ${detail}`;
      if (effect === 'other partitions') return `The state of ${name} cannot follow this edit: ${detail}`;
      return effect === 'name taken' ? `The queue ${name} cannot be created: ${detail}` : [];
    });
    return [...ofQueues, ...groupRefusals(app.functions, deployment)];
  } catch (thrown) {
    if (!(thrown instanceof NotDeployed))
      warn(`${deployment.name} was not compared with its deployed stack: ${messageOf(thrown)}`);
    return [];
  }
}
