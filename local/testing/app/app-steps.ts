import type { Path } from '../../../compiler/components/parse-options.js';
import type { DiagnosticCode } from '../../../compiler/diagnostics/codes.js';
import type { Diagnostics } from '../../../compiler/diagnostics/diagnostics.js';
import { suggest } from '../../../compiler/diagnostics/suggest.js';
import { type Plan, type PlannedStep, targetsOf } from '../../../compiler/plan/plan.js';
import type { AppCase } from './case-file.js';
import { requestFields, whyNoRequests } from './sink-requests.js';

/** What a test does with a step that it names. */
export type Action =
  'send' | 'send_raw' | 'request' | 'mock' | 'fail' | 'recover' | 'reply' | 'expect' | 'requests' | 'dead_letters';

interface Problem {
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly hint: string | undefined;
}

export const isModule = ({ connector }: PlannedStep): boolean => connector !== undefined && !connector.spec;

export const isTimer = ({ connector }: PlannedStep): boolean => connector?.aws.source?.kind === 'schedule';

/** A remote buffer that only another app reads is where this app's events end. */
export const isOutlet = (one: PlannedStep): boolean => one.buffer?.remote !== undefined && targetsOf(one).length === 0;

export function stepsNamed(steps: readonly PlannedStep[], name: string): PlannedStep[] {
  const exact = steps.filter(({ step }) => step.name === name);
  return exact.length > 0 ? exact : steps.filter(({ step }) => step.label === name);
}

/** An app's steps, grouped by how a case can use them: it sends events to inputs, and expects events at sinks. */
export class AppSteps {
  readonly sinks: readonly PlannedStep[];
  readonly inputs: readonly PlannedStep[];

  constructor(readonly plan: Plan) {
    const { steps } = plan;
    const modules = new Set(steps.filter(isModule).map(({ step }) => step.name));
    const polled = new Set(steps.filter(isTimer).flatMap(targetsOf));
    const pollsModule = (one: PlannedStep): boolean =>
      isTimer(one) && targetsOf(one).some((target) => modules.has(target));
    const isMonitor = (one: PlannedStep): boolean => isModule(one) && polled.has(one.step.name);
    this.sinks = steps.filter((one) => one.connector?.roles.sink || isOutlet(one));
    this.inputs = steps.filter((one) => (one.isSource && !pollsModule(one)) || isMonitor(one) || one.buffer);
  }

  /** Reports each step name in the case that the app does not have, or that does not suit the action that names it. */
  check({ steps, mock, placeOf }: AppCase, diagnostics: Diagnostics): void {
    const checkName = (action: Action, name: string, path: Path): boolean => {
      const problem = this.problemWith(action, name);
      if (problem) diagnostics.error(problem.code, placeOf(path), problem.message, problem.hint);
      return problem === undefined;
    };
    for (const [at, name] of mock.entries()) checkName('mock', name, ['mock', at]);
    for (const [at, step] of steps.entries()) {
      for (const action of ['send', 'send_raw', 'fail', 'reply', 'expect'] as const) {
        for (const name of Object.keys(step[action] ?? {})) checkName(action, name, ['steps', at, action, name]);
      }
      for (const [name, requests] of Object.entries(step.requests ?? {})) {
        const path = ['steps', at, 'requests', name];
        if (!checkName('requests', name, path)) continue;
        const fields = stepsNamed(this.sinks, name).flatMap(requestFields);
        for (const [index, request] of requests.entries()) {
          for (const field of Object.keys(request).filter((key) => !fields.includes(key))) {
            const message = `a request of \`${name}\` has no \`${field}\``;
            diagnostics.error('bad-step', placeOf([...path, index, field]), message, `it has ${fields.join(', ')}`);
          }
        }
      }
      for (const [index, name] of step.recover?.entries() ?? []) {
        checkName('recover', name, ['steps', at, 'recover', index]);
      }
      for (const [index, { step: name }] of step.dead_letters?.entries() ?? []) {
        if (name !== undefined) checkName('dead_letters', name, ['steps', at, 'dead_letters', index, 'step']);
      }
    }
  }

  /** Throws unless the action can use the step of this name. */
  require(action: Action, name: string): void {
    const problem = this.problemWith(action, name);
    if (problem) throw new Error([problem.message, problem.hint].filter(Boolean).join('; '));
  }

  private problemWith(action: Action, name: string): Problem | undefined {
    const [noun, among] = this.candidates(action);
    const found = stepsNamed(among, name);
    if (found.length === 0) {
      const labels = among.map(({ step }) => step.label);
      return { code: 'unknown-step', message: `the app has no ${noun} \`${name}\``, hint: suggest(name, labels) };
    }
    if (found.length > 1 && ['send', 'send_raw', 'request'].includes(action)) {
      const hint = `write ${found.map(({ step }) => `\`${step.name}\``).join(' or ')}`;
      return { code: 'ambiguous-step', message: `\`${name}\` names ${found.length} steps`, hint };
    }
    const why = action === 'requests' ? found.map(whyNoRequests).find(Boolean) : undefined;
    if (why === undefined) return undefined;
    const message = `the requests of \`${name}\` cannot be shown: ${why}`;
    return { code: 'bad-step', message, hint: 'check the events that it takes' };
  }

  private candidates(action: Action): [noun: string, among: readonly PlannedStep[]] {
    const connectors = this.sinks.filter((one) => !isOutlet(one));
    switch (action) {
      case 'send':
        return ['source or buffer', this.inputs];
      case 'send_raw':
        return ['source with a codec named', this.inputs.filter(({ connector }) => connector?.format)];
      case 'request':
        return ['HTTP server', this.inputs.filter(({ connector }) => connector?.aws.source?.kind === 'http')];
      case 'mock':
        return ['module', connectors.filter(isModule)];
      case 'fail':
      case 'recover':
        return ['sink', connectors];
      case 'reply':
        return ['sink that answers named', connectors.filter(({ connector }) => connector?.roles.replies)];
      case 'expect':
      case 'requests':
        return ['sink', this.sinks];
      case 'dead_letters':
        return ['step', this.plan.steps];
    }
  }
}
