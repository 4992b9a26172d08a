import { existsSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Address, DEFAULT_ADDRESS, formatAddress, parseAddress } from '../../control/api/protocol.js';
import { dataOption, dialectOption, durationArgument, examples, lazily, repeatable } from './options.js';

const TRACE = 'record each step of every event, for `groundwire trace`';
const NO_FILES = "error: missing required argument 'files'";

interface ApiFlag {
  readonly api?: Address | string | true;
}

export function toAddress(text: string): Address {
  const address = parseAddress(text);
  if (address === undefined) throw new InvalidArgumentError('Write HOST:PORT, such as 127.0.0.1:9898, or a port.');
  return address;
}

function toCount(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Write a whole number, such as 7.');
  return Number(text);
}

function toAddressOrFile(text: string): Address | string {
  return parseAddress(text) === undefined && existsSync(text) ? text : toAddress(text);
}

/** `--api` takes an optional address, so in `--api app.yaml` the word after the flag is really a file. */
function separateApiFromFiles(files: string[], { api }: ApiFlag): { files: string[]; api: Address | undefined } {
  if (typeof api === 'string') return { files: [api, ...files], api: DEFAULT_ADDRESS };
  return { files, api: api === true ? DEFAULT_ADDRESS : api };
}

/** Adds the options that `run` and `server run` share. */
export function addRunOptions(command: Command): Command {
  return command
    .argument('[files...]', 'files or folders')
    .option('--for <duration>', 'stop after this long', durationArgument)
    .addOption(dataOption())
    .option('--keep-state', 'keep windows and other state on disk too')
    .option('-l, --logger-config <file>', 'a log4rs file that says what is logged, and where')
    .addOption(repeatable('--api-reads <dir>', 'let onramps that are published through the API read this folder'));
}

/** The commands that move events on this machine. */
export function addRunCommands(program: Command): void {
  const runFiles = lazily(async () => (await import('../commands/run.js')).run);
  const emulateFiles = lazily(async () => (await import('../commands/emulate.js')).emulate);
  addRunOptions(program.command('run').description('Run an app in this process'))
    .option(
      '--api [host:port]',
      `serve the control API and the console, at ${formatAddress(DEFAULT_ADDRESS)} by default`,
      toAddressOrFile,
    )
    .option('--trace', TRACE)
    .option('--watch', 'reload when a file is saved, unless it has errors')
    .addHelpText('after', examples('run config/demo --for 10s', 'run config/demo --api --watch'))
    .action((given: string[], flags: ApiFlag, command: Command) => {
      const { files, api } = separateApiFromFiles(given, flags);
      if (files.length === 0 && api === undefined) command.error(NO_FILES);
      return runFiles(files, { ...flags, api });
    });

  program
    .command('emulate')
    .description('Synthesize, then run that template and those bundles as AWS would')
    .usage('[options] <files...>')
    .argument('[files...]', 'files or folders')
    .option('--for <duration>', 'stop after this long', durationArgument)
    .option(
      '--api [host:port]',
      `serve the console here, or at ${formatAddress(DEFAULT_ADDRESS)} (default: a free port)`,
      toAddressOrFile,
    )
    .option('--assembly <dir>', 'run this cloud assembly of your own CDK app, in place of synthesizing')
    .option('--trace', TRACE)
    .option('--stack <name>', 'which stack of the assembly, if it has several')
    .option('--endpoint <url>', 'keep queues, tables and buckets at this endpoint, such as LocalStack')
    .option('--seed <number>', 'decides how late schedules fire and how queues reorder (default: random)', toCount)
    .option('--account-concurrency <number>', 'the most invocations at once in the account (default: 10)', toCount)
    .addOption(repeatable('--value <reference=text>', 'create ssm:/path or secret:NAME with this text'))
    .addOption(dataOption('where assemblies are cached, and the objects that file sinks wrote are saved at the end'))
    .addHelpText('after', examples('emulate config/demo --for 20s', 'emulate --assembly cdk.out'))
    .action((given: string[], flags: ApiFlag & { assembly?: string; stack?: string }, command: Command) => {
      const { files, api } = separateApiFromFiles(given, flags);
      if (files.length === 0 && flags.assembly === undefined) command.error(NO_FILES);
      if (flags.stack !== undefined && flags.assembly === undefined) command.error('error: --stack needs --assembly');
      return emulateFiles(files, { ...flags, api });
    });

  program
    .command('eval')
    .description('Pass JSON lines from standard input through a script or query')
    .argument('<file>', 'a .tremor or .trickle file')
    .addOption(dialectOption())
    .option('--all-ports', 'print what leaves by any port, not only by `out`')
    .addOption(new Option('--clock <clock>', '`index` sets ingest_ns to 0, 1, 2...').choices(['wall', 'index']))
    .option('--origin <uri>', 'what tremor::origin reports')
    .addHelpText('after', examples('eval clean.trickle < events.jsonl'))
    .action(lazily(async () => (await import('../commands/eval.js')).evaluate));
}
