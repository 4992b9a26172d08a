import { basename, dirname, join } from 'node:path';
import { readSource } from '../../compiler/diagnostics/read-source.js';
import { link } from '../../compiler/link.js';
import type { Pipeline } from '../../shared/engine/pipeline.js';
import { messageOf } from '../../shared/failure.js';
import { parseJson } from '../../shared/values/json.js';
import type { Value } from '../../shared/values/value.js';
import { Session } from '../eval/session.js';
import { compileForTest } from './compile.js';
import { describeDifference } from './difference.js';
import type { TestKind, TestResult, TestSettings, TestUnit } from './kind.js';

const PROGRAM = /\.(?:trickle|tremor)$/i;
const MAIN_PROGRAM = /^(?:query|script|main)\./i;
const ORIGIN = { scheme: 'tremor-stdin', host: 'localhost', path: [] };

/** Names of files in one folder. */
interface CaseFiles {
  readonly input: string;
  readonly output: string;
  /** The scripts or queries that could be the one to run. The case fails unless there is exactly one. */
  readonly programs: readonly string[];
}

/** A folder with a script or query, its input and the output that it must give. */
export const pipelineCases: TestKind = {
  inFolder(folder, files) {
    const found = caseFiles(files);
    return found ? [unitOf(folder, found)] : [];
  },
  ofFile(path, siblings) {
    const found = caseFiles(siblings);
    const isPart = found && [found.input, found.output, ...found.programs].includes(basename(path));
    return isPart ? unitOf(dirname(path), found) : undefined;
  },
};

function caseFiles(files: readonly string[]): CaseFiles | undefined {
  const [input, output] = ['in', 'out'].map((stem) => [`${stem}.jsonl`, stem].find((name) => files.includes(name)));
  const all = files.filter((name) => PROGRAM.test(name));
  if (input === undefined || output === undefined || all.length === 0) return undefined;
  const main = all.filter((name) => MAIN_PROGRAM.test(name));
  const queries = all.filter((name) => /\.trickle$/i.test(name));
  return { input, output, programs: [main, queries].find((names) => names.length > 0) ?? all };
}

function unitOf(folder: string, files: CaseFiles): TestUnit {
  return { path: folder, run: async (settings) => [await runCase(folder, files, settings)] };
}

async function runCase(
  folder: string,
  { input, output, programs }: CaseFiles,
  settings: TestSettings,
): Promise<TestResult> {
  if (programs.length > 1) {
    throw new Error(`it has ${programs.join(' and ')}: name the one to run, and no other, query, script or main`);
  }
  const events = readJsonLines(join(folder, input));
  const expected = readJsonLines(join(folder, output)).values;
  const { code, buffers, file } = await compileForTest(join(folder, programs[0] as string), settings);
  const pipeline = (await link<(instance: string) => Pipeline>(code))('test');
  const session = new Session(pipeline, file, { buffers, origin: ORIGIN, usesIndex: true, allPorts: false });
  for (const line of events.lines) session.read(Buffer.from(line));
  const actual = session.takeOutput().toString().split('\n').slice(0, -1).map(parseJson);
  const problems = [
    describeDifference(expected, actual),
    session.hasFailed ? 'an event failed, and nothing took the error' : undefined,
  ];
  return { name: folder, failure: problems.filter((problem) => problem !== undefined).join('\n') || undefined };
}

function readJsonLines(path: string): { lines: string[]; values: Value[] } {
  const lines = readSource(path).text.split('\n');
  const values = lines.flatMap((line, index): Value[] => {
    try {
      return line.trim() === '' ? [] : [parseJson(line)];
    } catch (thrown) {
      throw new Error(`${path}:${index + 1}: this line is not JSON: ${messageOf(thrown)}`);
    }
  });
  return { lines, values };
}
