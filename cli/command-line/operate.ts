import { type Command, InvalidArgumentError, Option } from 'commander';
import { MOST_PARTITIONS } from '../../shared/state/limits.js';
import { dataOption, durationArgument, examples, lazily, repeatable } from './options.js';

const JSON_LINES = 'print a line of JSON for each';

function withAws(command: Command): Command {
  return withRegion(
    command.addOption(new Option('--app <name>', "a deployed app, by its stack's name").conflicts('data')),
  );
}

function withRegion(command: Command): Command {
  return command
    .option('--region <region>', "the app's AWS region")
    .option('--endpoint <url>', 'reach AWS here, as for `emulate` or LocalStack (default: AWS_ENDPOINT_URL)');
}

function withTarget(command: Command): Command {
  const localApp = new Option('--local-app <name>', 'one of the apps in the data folder, as `status` names it');
  return withAws(command.addOption(dataOption()).addOption(localApp.conflicts('app'))).hook('preAction', () => {
    // Without this check, `dlq purge --region eu-west-1` would act on the local data folder.
    const given = command.opts();
    const stray = ['region', 'endpoint'].find((name) => given[name] !== undefined);
    if (stray && given.app === undefined) command.error(`error: --${stray} needs --app, the name of the app there`);
  });
}

/** Adds the commands that act on a running or deployed app. */
export function addOperateCommands(program: Command): void {
  addDeadLetterCommands(program);
  addStateCommands(program);

  withTarget(program.command('send'))
    .description('Put events in a buffer')
    .argument('[events...]', 'JSON values (default: the lines of standard input)')
    .option('--buffer <name>', "the buffer to send to (default: a deployed app's only one, else `default`)")
    .addHelpText('after', examples(`send --app demo '{"id": 7}'`, 'send --buffer default < events.jsonl'))
    .action(lazily(async () => (await import('../commands/send.js')).send));

  withTarget(program.command('trace'))
    .description('Show what became of an event: one that it sends, or one with a given id')
    .argument('<event>', 'a JSON record, array or string to send, or an id such as a 202 has in Groundwire-Event-Id')
    .option('--to <name>', "the source or buffer to send to (default: the app's only one)")
    .option('--meta <json>', 'the metadata of an event that is sent, as a JSON record')
    .addOption(
      new Option('--wait <duration>', 'how long to follow an event that is sent')
        .argParser(durationArgument)
        .default(30_000, '30s'),
    )
    .option(
      '--since <duration>',
      'how far back to look for an id (default: to the time in the id, if it has one)',
      durationArgument,
    )
    .option('--json', 'print it as JSON')
    .addHelpText('after', examples(`trace '{"id": 7}'`, 'trace --app demo 019b5260-7c1e-7d02-9a41-5be1f3c0a7d4:0'))
    .action(lazily(async () => (await import('../commands/trace.js')).trace));

  withAws(program.command('backfill'))
    .description('Have an `s3` source read the objects that are already in its bucket')
    .argument('[source]', "the source's name (default: the app's only one)")
    .option('--prefix <prefix>', "only keys that begin with this, which must begin with the source's own prefix")
    .option('--before <time>', 'only objects that were written before this time, such as 2026-01-31T12:00:00Z')
    .option('--restart', 'begin at the first object, and not where the last backfill of this prefix stopped')
    .addHelpText('after', examples('backfill --app logs', 'backfill alb --app logs --prefix alb/2026/01/'))
    .action(lazily(async () => (await import('../commands/backfill.js')).backfill));

  withTarget(program.command('status'))
    .description('Show how much is waiting in each queue, and where sources listen')
    .option('--json', JSON_LINES)
    .addHelpText('after', examples('status --app demo'))
    .action(lazily(async () => (await import('../commands/status.js')).status));

  withAws(program.command('diff'))
    .description("Say what deploying these files does to the app's queues and state")
    .argument('<files...>', 'files or folders')
    .addOption(
      repeatable('--from <files>', 'compare with an older file or folder, and not with the deployed stack').conflicts([
        'app',
        'region',
        'endpoint',
      ]),
    )
    .option('--json', JSON_LINES)
    .addHelpText('after', examples('diff config/orders', 'diff config/orders --from ../main/config/orders'))
    .action(lazily(async () => (await import('../commands/diff.js')).diff));

  withRegion(program.command('move'))
    .description("Give one app's waiting events, dead letters and state to another")
    .argument('<from>', 'an app as `status` names it, or `unlabelled`')
    .argument('<to>', 'an app that has run with this data folder, or a deployed one')
    .addOption(dataOption())
    .addOption(new Option('--aws', 'move what updates or a destroy of a stack left behind').conflicts('data'))
    .addOption(repeatable('--rename <old=new>', 'with --aws, the new name of a buffer, source or step'))
    .addOption(new Option('--state <whose>', 'whose state goes on, where both have one').choices(['from', 'to']))
    .addHelpText('after', examples('move orders billing', 'move orders orders --aws --rename work=tasks'))
    .action(lazily(async () => (await import('../commands/move.js')).move));

  withAws(program.command('invoke'))
    .description('Call a function with the event that AWS would build from plain JSON')
    .argument('<function>', 'its name, logical id or trigger; after `APP:` where an assembly has several apps')
    .argument('[events...]', 'JSON values (default: the lines of standard input)')
    .option('--assembly <dir>', 'without --app, the cloud assembly that SAM was started on', 'cdk.out')
    .addOption(repeatable('--header <header>', 'a header of an HTTP request'))
    .option('--path <path>', 'the path and query of an HTTP request', '/')
    .option('--print', 'print the event instead, for `sam local invoke`')
    .addHelpText('after', examples(`invoke worker --app demo '{"id": 7}'`, `invoke worker --print '{"id": 7}'`))
    .action(lazily(async () => (await import('../commands/invoke.js')).invoke));

  const secrets = program
    .command('secrets')
    .description("Manage a deployed app's secrets")
    .addHelpText('after', examples('secrets push config/orders'));
  withAws(secrets.command('push'))
    .description("Fill the app's secrets from its files and the environment")
    .argument('<files...>', 'files or folders')
    .addHelpText('after', examples('secrets push config/orders'))
    .action(lazily(async () => (await import('../commands/secrets.js')).push));
}

function addDeadLetterCommands(program: Command): void {
  const dlq = program
    .command('dlq')
    .description('Look at dead letters, and send them back')
    .addHelpText('after', examples('dlq list', 'dlq redrive --app demo --step flaky'));
  const add = (
    verb: 'list' | 'show' | 'export' | 'redrive' | 'purge',
    description: string,
    example: string,
  ): Command => {
    const command = withTarget(dlq.command(verb))
      .description(description)
      .option('--step <name>', 'only those of this step')
      .option('--reason <text>', 'only those whose reason has this text')
      .option('--event <id>', 'only those made from the event or request with this id')
      .option('--contains <text>', 'only those whose event has this text')
      .addOption(repeatable('--where <path=value>', 'only those whose event has this value, such as customer.id=7'))
      .option('--older-than <duration>', 'only those at least this old', durationArgument)
      .option('--newer-than <duration>', 'only those at most this old', durationArgument)
      .addHelpText('after', examples(`dlq ${verb} ${example}`))
      .action(lazily(async () => (await import('../commands/dlq.js'))[verb === 'export' ? 'exportTo' : verb]));
    if (verb === 'export') return command.argument('<file>', 'a new file, for a line of JSON each');
    return verb === 'list' ? command : command.argument('[ids...]', 'only these');
  };
  add('list', 'List dead letters, changing nothing', '--json').option('--json', JSON_LINES);
  add('show', 'Print dead letters in full', '--step db').option('--json', JSON_LINES);
  add('export', 'Copy dead letters to a file, to keep or to edit', 'refused.jsonl --step db');
  add('redrive', 'Send dead letters back to the step that failed', '--reason timeout --newer-than 2h').option(
    '--from <file>',
    'only those in this exported file, each as it is there',
  );
  add('purge', 'Delete dead letters, after asking', '--older-than 7d').option('--yes', 'do not ask');
}

function partitionsArgument(text: string): number {
  const count = Number(text);
  if (!Number.isInteger(count) || count < 1 || count > MOST_PARTITIONS)
    throw new InvalidArgumentError(`write a number from 1 to ${MOST_PARTITIONS}`);
  return count;
}

function addStateCommands(program: Command): void {
  const state = program
    .command('state')
    .description('Read, reset or split the saved state of steps')
    .addHelpText('after', examples('state list', 'state show failures --app demo'));
  const commands = () => import('../commands/state.js');
  withTarget(state.command('list'))
    .description('List the steps that have saved state, and what was set aside')
    .option('--aside', 'with --app, also look for what was set aside, which reads the whole table')
    .option('--json', JSON_LINES)
    .addHelpText('after', examples('state list', 'state list --app demo --aside'))
    .action(lazily(async () => (await commands()).list));
  withTarget(state.command('show'))
    .description('Print the entries of a state, as a line of JSON each')
    .argument('<name>', 'a step, or the name of what was set aside, as `state list` has it')
    .option('--key <key>', 'only the entries of this key')
    .addHelpText('after', examples('state show failures --key cus_42 --app demo'))
    .action(lazily(async () => (await commands()).show));
  withTarget(state.command('reset'))
    .description('Start a step afresh: set its state aside, and dead-letter the events that it holds whole')
    .argument('<step>', 'a step, as `state list` has it')
    .option('--partitions <count>', 'how many partitions it has from now on', partitionsArgument)
    .option('--yes', 'do not ask')
    .addHelpText('after', examples('state reset failures --app demo'))
    .action(lazily(async () => (await commands()).reset));
  withTarget(state.command('split'))
    .description("Split a deployed step's state into more partitions, while it runs")
    .argument('<step>', 'a step, as `state list` has it')
    .argument('<partitions>', 'a multiple of the number that it has', partitionsArgument)
    .addHelpText('after', examples('state split failures 8 --app demo'))
    .action(lazily(async () => (await commands()).split));
}
