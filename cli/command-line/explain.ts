import { type Command, InvalidArgumentError, Option } from 'commander';
import { examples, lazily } from './options.js';

const PERIOD_S: Readonly<Record<string, number>> = { s: 1, m: 60, min: 60, h: 3600, d: 86_400, day: 86_400 };
const MULTIPLES: Readonly<Record<string, number>> = { '': 1, k: 1e3, M: 1e6 };
const MOST = 1e9;

function parseRate(text: string): number {
  const [, amount, multiple = '', period = 's'] = /^(\d+(?:\.\d+)?)([kM])?(?:\/(s|m|min|h|d|day))?$/.exec(text) ?? [];
  const perS = (Number(amount) * (MULTIPLES[multiple] as number)) / (PERIOD_S[period] as number);
  if (!(perS <= MOST)) throw new InvalidArgumentError('Write a rate such as 100/s, 30/min, 5k/h or 2M/day.');
  return perS;
}

function numberOption(flags: string, description: string, least: number, byDefault?: number): Option {
  return new Option(flags, description).default(byDefault).argParser((text: string) => {
    const number = text.trim() === '' ? Number.NaN : Number(text);
    if (!(number >= least && number <= MOST))
      throw new InvalidArgumentError(`Write a number from ${least} to ${MOST}.`);
    return number;
  });
}

/** The commands that say what an app is, and what it would cost, without running or bundling it. */
export function addExplainCommands(program: Command): void {
  program
    .command('graph')
    .description("Draw an app's steps and links, or what it becomes on AWS")
    .argument('<files...>', 'files or folders')
    .addOption(new Option('--format <format>', 'how to draw it').choices(['text', 'mermaid', 'svg']).default('text'))
    .option('--aws', 'show triggers, functions, queues and the table, under the names that groundwire.yaml uses')
    .addOption(new Option('--json', 'print the boxes and arrows as JSON').conflicts('format'))
    .addHelpText('after', examples('graph config/orders', 'graph config/orders --aws --format svg > orders.svg'))
    .action(lazily(async () => (await import('../commands/graph.js')).graph));

  program
    .command('cost')
    .description('Estimate the monthly AWS bill, beside that of a hand-written design')
    .argument('<files...>', 'files or folders')
    .option('--rate <rate>', 'events coming in, such as 100/s or 2M/day; timers keep their own rate', parseRate)
    .addOption(numberOption('--size <bytes>', 'an event as JSON', 1, 600))
    .addOption(numberOption('--events-per-request <count>', 'events in one request, socket message or object', 1, 1))
    .addOption(numberOption('--compression <ratio>', 'how many times smaller deflate makes your events', 1, 4))
    .addOption(numberOption('--invocation-ms <ms>', 'time for an invocation, with its call to a queue or sink', 0, 20))
    .addOption(numberOption('--event-ms <ms>', 'further time for each event in each function', 0, 0.05))
    .addOption(numberOption('--messages-per-poll <count>', 'what a poller gets at once (default: from the rate)', 1))
    .addOption(numberOption('--state-output <share>', 'events out of a stateful pipeline for each one in', 0, 1))
    .addOption(numberOption('--state-size <bytes>', "how much of a step's state a batch changes", 0, 500))
    .option('--json', 'print the estimate as JSON')
    .addHelpText('after', examples('cost config/orders --rate 100/s --size 600 --events-per-request 50'))
    .action(lazily(async () => (await import('../commands/cost.js')).cost));
}
