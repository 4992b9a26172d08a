import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { triggerNamed } from '../../compiler/aws/triggers/index.js';
import { type AwsFlags, choose, clientOptionsOf, DeployedApp } from '../../control/deployed/deployed-app.js';
import { eventFor } from '../../control/deployed/sample-events.js';
import type { FunctionOutput } from '../../shared/aws/manifest.js';
import { stringifyJson } from '../../shared/values/json.js';
import { readEvents } from '../common/read-events.js';
import { printLine } from '../terminal/output.js';

interface InvokeFlags extends AwsFlags {
  readonly app?: string | undefined;
  readonly assembly: string;
  readonly print?: boolean;
  readonly header: readonly string[];
  readonly path: string;
}

interface Callable extends FunctionOutput {
  /** Set where an assembly has several, as their functions may share names. */
  readonly app?: string | undefined;
}

function namesOf({ app, name, logicalId, trigger }: Callable): string[] {
  const names = [name, logicalId, trigger];
  return app === undefined ? names : [...names.map((one) => `${app}:${one}`), ...names];
}

export async function invoke(name: string, events: string[], flags: InvokeFlags): Promise<number> {
  const functions: Callable[] =
    flags.app === undefined ? functionsIn(flags.assembly) : (await DeployedApp.find(flags.app, flags)).functions;
  const target = choose(functions, namesOf, name, 'function');
  const lines: string[] = [];
  // A timer needs no input.
  if (!triggerNamed(target.trigger)?.isTimer || events.length > 0) {
    for await (const value of readEvents(events)) lines.push(stringifyJson(value));
  }
  if (!flags.path.startsWith('/')) throw new Error('write a path as `/orders`');
  const event = eventFor({
    ...target,
    lines,
    path: flags.path,
    headers: Object.fromEntries(flags.header.map(parseHeader)),
  });
  if (flags.print) {
    process.stderr.write(`for: sam local invoke -t TEMPLATE ${target.logicalId} --event -\n`);
    await printLine(JSON.stringify(event));
    return 0;
  }
  const options = clientOptionsOf(flags);
  if (flags.app === undefined && options.endpoint === undefined)
    throw new Error('say where the function is, with --app or --endpoint');
  const reply = await (await import('../../control/deployed/invoke-function.js')).invokeFunction(
    options,
    target.functionName,
    event,
  );
  await printLine(reply);
  return /"itemIdentifier"|^\{"statusCode":[45]/.test(reply) ? 1 : 0;
}

function parseHeader(text: string): [string, string] {
  const [, name, value = ''] = /^([^:\s]+):\s*(.*)$/.exec(text) ?? [];
  if (name === undefined) throw new Error('write a header as `Name: value`');
  return [name.toLowerCase(), value];
}

/** The functions of a cloud assembly, under the logical ids that `sam local start-lambda` knows them by. */
function functionsIn(assembly: string): Callable[] {
  const templates = readdirOrNothing(assembly).filter((file) => file.endsWith('.template.json'));
  if (templates.length === 0)
    throw new Error(`there is no cloud assembly in ${assembly}: run \`groundwire synth\`, or use --app`);
  return templates.flatMap((file) => {
    const { Outputs = {} } = JSON.parse(readFileSync(join(assembly, file), 'utf8')) as {
      Outputs?: Record<string, { Value: unknown }>;
    };
    const texts = Object.values(Outputs)
      .map(({ Value }) => literalParts(Value))
      .filter((text) => text.startsWith('{"kind":"function"'));
    const app = templates.length > 1 ? basename(file, '.template.json') : undefined;
    return texts
      .map((text) => JSON.parse(text) as FunctionOutput)
      .map((one) => ({ ...one, app, functionName: one.logicalId }));
  });
}

/** An output's text, without the values that are known only after a deployment. */
function literalParts(value: unknown): string {
  if (typeof value === 'string') return value;
  return (value as { 'Fn::Join'?: [string, unknown[]] })['Fn::Join']?.[1].map(literalParts).join('') ?? '';
}

function readdirOrNothing(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder) : [];
}
