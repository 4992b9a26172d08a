import type { Path } from '../../../compiler/components/parse-options.js';
import { describePlace } from '../../../compiler/diagnostics/source.js';
import { counted, printable } from '../../../compiler/diagnostics/wording.js';
import { messageOf } from '../../../shared/failure.js';
import type { AppCase, CaseStep } from './case-file.js';
import { compareDeadLetters, compareEvents, compareRequests } from './expectations.js';
import type { Simulation } from './simulation.js';

const LOG_LINES_SHOWN = 8;

interface Mismatch {
  readonly path: Path;
  readonly subject: string;
  readonly difference: string | undefined;
}

/** Runs the steps of a case until one fails, and describes that failure. Returns undefined when the case passes. */
export async function runSteps({ steps, placeOf }: AppCase, app: Simulation): Promise<string | undefined> {
  const report = (base: Path, mismatches: readonly Mismatch[]): string | undefined => {
    const lines = mismatches.flatMap(({ path, subject, difference }) =>
      difference === undefined ? [] : [`${describePlace(placeOf([...base, ...path]))}: ${subject}`, difference],
    );
    return lines.length === 0 ? undefined : [...lines, ...likelyCauses(app)].join('\n');
  };
  for (const [at, step] of steps.entries()) {
    await performActions(step, app);
    const failure = report(['steps', at], await checkExpectations(step, app));
    if (failure !== undefined) return failure;
  }
  const difference = compareDeadLetters([], app.buffers.dead, app.appSteps.plan.steps);
  return report(['steps'], [{ path: [], subject: 'dead letters that no step expects', difference }]);
}

async function performActions(step: CaseStep, app: Simulation): Promise<void> {
  for (const [sink, fault] of Object.entries(step.fail ?? {})) {
    for (const double of app.doublesOf(sink)) double.setFault(fault);
  }
  for (const double of step.recover?.flatMap((sink) => app.doublesOf(sink)) ?? []) double.setFault(undefined);
  for (const [sink, reply] of Object.entries(step.reply ?? {})) {
    for (const double of app.doublesOf(sink)) double.reply = reply;
  }
  for (const [input, values] of Object.entries(step.send ?? {})) await app.send(input, values, step.meta);
  for (const [source, data] of Object.entries(step.send_raw ?? {})) await app.sendRaw(source, data, step.meta);
  if (step.wait !== undefined) await app.wait(step.wait);
}

async function checkExpectations(step: CaseStep, app: Simulation): Promise<Mismatch[]> {
  if (step.requests) {
    const mismatches: Mismatch[] = [];
    for (const [sink, expected] of Object.entries(step.requests)) {
      const difference = await app.requestsOf(sink).then((made) => compareRequests(expected, made, step), messageOf);
      const subject = `\`${sink}\` would make other requests (- expected, + got)`;
      mismatches.push({ path: ['requests', sink], subject, difference });
    }
    return mismatches;
  }
  if (step.dead_letters) {
    const difference = compareDeadLetters(step.dead_letters, app.buffers.dead.splice(0), app.appSteps.plan.steps);
    return [{ path: ['dead_letters'], subject: 'the dead letters differ (- expected, + got)', difference }];
  }
  return Object.entries(step.expect ?? {}).map(([sink, expected]) => {
    const delivered = app.doublesOf(sink).flatMap((double) => double.delivered.splice(0));
    const subject = `\`${sink}\` took other events (- expected, + got)`;
    return { path: ['expect', sink], subject, difference: compareEvents(expected, delivered, step) };
  });
}

/** Lists what most often explains a missing event: pending retries, and the end of the log. */
function likelyCauses({ buffers, log }: Simulation): string[] {
  const waiting = buffers.waiting > 0 ? [`waiting for a retry: ${counted(buffers.waiting, 'event')}`] : [];
  const lastLines = log.slice(-LOG_LINES_SHOWN).map((line) => `  ${printable(line, 300)}`);
  return [...waiting, ...(log.length > 0 ? ['the log ends with:', ...lastLines] : [])];
}
