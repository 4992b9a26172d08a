import { type Command, InvalidArgumentError } from 'commander';
import { exampleNames } from '../init/examples.js';
import { ownPackage } from '../init/own-package.js';
import { isTemplate, TEMPLATES } from '../init/templates.js';
import { dialectOption, examples, lazily } from './options.js';

function starterName(name: string): string {
  if (isTemplate(name) || exampleNames().includes(name)) return name;
  const templates = Object.keys(TEMPLATES).join(', ');
  throw new InvalidArgumentError(`The templates are ${templates}. The examples are ${exampleNames().join(', ')}.`);
}

/** The commands that work on an app's files. */
export function addBuildCommands(program: Command): void {
  program.version(ownPackage().version, '--version', 'print the version');

  program
    .command('init')
    .description('Start a project in this folder, overwriting nothing')
    .argument('[template]', `${Object.keys(TEMPLATES).join(', ')}, or a folder of examples/`, starterName, 'webhook')
    .option('--typescript', 'write the app as a NAME.wire.ts file')
    .addHelpText('after', examples('init cron', 'init --typescript', 'init stripe-payments'))
    .action(lazily(async () => (await import('../commands/init.js')).init));

  program
    .command('check')
    .description('Report every problem in the files, without running anything')
    .argument('<files...>', 'files or folders')
    .addOption(dialectOption())
    .addHelpText('after', examples('check app.wire'))
    .action(lazily(async () => (await import('../commands/check.js')).check));

  program
    .command('test')
    .description('Run the cases of apps (NAME.test.yaml), std::test suites and input/output cases')
    .argument('<files...>', 'files or folders')
    .addOption(dialectOption())
    .addHelpText('after', examples('test config'))
    .action(lazily(async () => (await import('../commands/test.js')).test));

  program
    .command('describe')
    .description('List the connectors, codecs, processors and operators, or show the options of one')
    .argument('[name]', 'any name that a file may call it by')
    .option('--json', 'print a line of JSON for each')
    .addHelpText('after', examples('describe postgres'))
    .action(lazily(async () => (await import('../commands/describe.js')).describe));

  program
    .command('synth')
    .description('Write the cloud assembly for these files as one app')
    .argument('<files...>', 'files or folders')
    .option('--out <dir>', "where to write it (default: cdk.out, or the CDK command's folder)")
    .option('--each', 'take each file or folder inside the given folders as an app of its own, as cdk.json does')
    .addHelpText('after', examples('synth config/demo --out cdk.out'))
    .action(lazily(async () => (await import('../commands/synth.js')).synth));
}
