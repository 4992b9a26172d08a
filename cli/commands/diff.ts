import type { Deployment } from '../../compiler/aws/deployment.js';
import { printable } from '../../compiler/diagnostics/wording.js';
import { type AwsFlags, clientOptionsOf, DeployedApp, NotDeployed } from '../../control/deployed/deployed-app.js';
import { type Effect, effectsOf, plannedQueues } from '../../control/edits/effects.js';
import { groupRefusals } from '../../control/edits/kafka-groups.js';
import { queuesAsStored } from '../../control/edits/partitions.js';
import { timerWarnings } from '../../control/edits/timers.js';
import { findQueueUrl, sqsClient } from '../../shared/aws/sqs.js';
import { deploymentOf } from '../common/deployment-of.js';
import { formatTable, printLine } from '../terminal/output.js';
import { shellQuoted } from '../terminal/shell.js';

interface DiffFlags extends AwsFlags {
  readonly app?: string | undefined;
  readonly from: readonly string[];
  readonly json?: boolean;
}

/** `messages` is how many a deployed queue holds now. */
type Row = Effect & { readonly messages?: number | undefined };

export async function diff(files: string[], flags: DiffFlags): Promise<number> {
  const next = (await deploymentOf(files))?.deployment;
  const rows = next && (await (flags.from.length > 0 ? againstFiles(next, flags.from) : againstStack(next, flags)));
  if (!next || !rows) return 1;
  const cells = rows.map(({ kind, name, effect, messages = '', detail }) => [
    kind,
    printable(name),
    effect,
    messages,
    detail,
  ]);
  if (flags.json) for (const row of rows) await printLine(JSON.stringify(row));
  else await printLine(formatTable([['KIND', 'NAME', 'EFFECT', 'MESSAGES', 'WHY'], ...cells]));

  if (rows.some(({ effect }) => effect === 'deleted' || effect === 'name taken' || effect === 'other partitions'))
    throw new Error('this edit cannot be deployed as it is');
  if (rows.some(({ effect }) => effect === 'left behind')) {
    const app = flags.app ?? next.name;
    const renames = [...new Set(rows.flatMap(({ rename }) => rename ?? []))].map((one) => ` --rename ${quoted(one)}`);
    process.stderr.write(`after deploying, run: groundwire move ${app} ${app} --aws${renames.join('')}\n`);
  }
  return 0;
}

function quoted(word: string): string {
  return /^[\w./=@-]+$/.test(word) ? word : shellQuoted(word);
}

async function againstFiles(next: Deployment, files: readonly string[]): Promise<Row[] | undefined> {
  const old = (await deploymentOf(files))?.deployment;
  if (old === undefined) return undefined;
  if (old.name !== next.name) {
    process.stderr.write(
      `the older files are named ${old.name}, and are compared as if they were deployed as ${next.name}; ` +
        'another name is another stack\n',
    );
  }
  return effectsOf(plannedQueues(old), plannedQueues(next));
}

async function againstStack(next: Deployment, given: DiffFlags): Promise<Row[]> {
  const flags = { ...given, region: given.region ?? next.region };
  const app = await DeployedApp.find(flags.app ?? next.name, flags).catch((thrown: unknown) => {
    if (!(thrown instanceof NotDeployed) || flags.app !== undefined) throw thrown;
    process.stderr.write(`${thrown.message}, so everything is new\n`);
  });
  const [refusal] = groupRefusals(app?.functions ?? [], next);
  if (refusal) throw new Error(refusal);
  for (const warning of app ? timerWarnings(app, next) : []) process.stderr.write(`${printable(warning)}\n`);
  const { unlessGone } = await import('../../control/deployed/left-behind.js');
  const sqs = await sqsClient(clientOptionsOf(flags))();
  const takenNames: string[] = [];
  for (const { ownership, queueName } of next.queues) {
    if (ownership === 'ours' && queueName && (await findQueueUrl(sqs, queueName).catch(unlessGone)))
      takenNames.push(queueName);
  }
  const planned = plannedQueues(next);
  const rows = effectsOf(app ? await queuesAsStored(app, planned) : [], planned, takenNames).map(async (row) => {
    const queue = row.kind === 'queue' ? app?.queues.find(({ name }) => name === row.name) : undefined;
    const url = queue?.deadLetterUrl && queue.url;
    return { ...row, messages: url ? await app?.queueAt(url).size().catch(unlessGone) : undefined };
  });
  return Promise.all(rows);
}
