import type { Argument, Command, Option } from 'commander';
import { quoted, table } from '../../compiler/reference/option-table.js';
import { page, referencePages } from '../../compiler/reference/pages.js';
import { paragraphs } from '../../compiler/reference/sections.js';
import { createProgram } from './program.js';

/** All that `npm run reference` writes, by its path in the repository. */
export async function generatedFiles(): Promise<Record<string, string>> {
  return { ...(await referencePages()), 'docs/reference/commands.md': commandsPage() };
}

function commandsPage(): string {
  const { commands } = createProgram();
  return page(
    'Commands',
    '`groundwire COMMAND --help` prints the same, and `groundwire --version` the version. A command exits with 1 if it ' +
      'fails, and with 2 if its command line is wrong.',
    table(
      ['Command', 'Does'],
      commands.map((command) => [`[${quoted(command.name())}](#${command.name()})`, command.description()]),
    ),
    ...commands.flatMap((command) => sectionsOf(command, '##')),
  );
}

function pathOf(command: Command): string {
  return command.parent?.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
}

function usageOf(command: Command): string {
  const usage = command.options.length > 0 ? command.usage() : command.usage().replace('[options]', '');
  return quoted(`groundwire ${pathOf(command)} ${usage.trim()}`.trim());
}

/** A command with no options is only a row in its parent's table. */
function sectionsOf(command: Command, level: string): string[] {
  const help = command.createHelp();
  const row = (term: string, text: string): string[] => [quoted(term), text];
  const rows = [
    ...command.registeredArguments.map((one: Argument) => row(one.name(), help.argumentDescription(one))),
    ...command.options
      .filter(({ hidden }) => !hidden)
      .map((one: Option) => row(one.flags, help.optionDescription(one))),
  ];
  const leaves = (one: Command): Command[] => (one.commands.length > 0 ? one.commands.flatMap(leaves) : [one]);
  const below = command.commands.flatMap(leaves);
  const plain = below.filter(({ options }) => options.length === 0).map((one) => [usageOf(one), one.description()]);
  const section = paragraphs(
    `${level} ${pathOf(command)}`,
    `${command.description()}.`,
    below.length === 0 && usageOf(command),
    rows.length > 0 && table(['Argument or option', 'Meaning'], rows),
    plain.length > 0 && table(['Command', 'Does'], plain),
    plain.length === below.length && examplesOf(command),
  );
  return [section, ...below.filter(({ options }) => options.length > 0).flatMap((one) => sectionsOf(one, '###'))];
}

function examplesOf(command: Command): string | undefined {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  const examples = help.split('\nExample:\n')[1]?.trim().replace(/^ +/gm, '');
  return examples && `\`\`\`sh\n${examples}\n\`\`\``;
}
