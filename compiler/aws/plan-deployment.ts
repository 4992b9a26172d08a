import type { FunctionProgram, Route } from '../../shared/aws/function-program.js';
import type { AwsGrant } from '../../shared/connectors/kit/aws-needs.js';
import { referencesIn } from '../../shared/engine/references.js';
import { mapRecord } from '../../shared/values/value.js';
import { Code, type Unlinked } from '../code.js';
import type { Diagnostics } from '../diagnostics/diagnostics.js';
import { suggest } from '../diagnostics/suggest.js';
import { instanceOf, type Plan, type PlannedStep, targetsOf } from '../plan/plan.js';
import type { Settings } from '../settings.js';
import { cutIntoFunctions, type FunctionOutline, withoutConnector, workerNameOf } from './cut.js';
import { DEAD_LETTERS_VARIABLE, type Deployment, type FunctionPlan, variableFor } from './deployment.js';
import { directTimeOf } from './direct.js';
import { metricsHoldOf } from './latency.js';
import { Layout } from './layout.js';
import { locateApp } from './location.js';
import { checkPartitions } from './partitions.js';
import { Queues } from './queues.js';
import { ratesOf } from './rates.js';
import { checkDeployable } from './refusals.js';
import { secretValuesOf, withoutSecrets } from './secret-values.js';
import { checkBatching, checkLatency, checkSinkTimeouts, sizingOf } from './sizing.js';
import { triggerNamed, triggerSourceOf } from './triggers/index.js';

/** Lambda gives a function's variables 4 KB in all, and a queue's URL takes up to 140 bytes. */
const MAX_QUEUES_PER_FUNCTION = 20;

export interface PlannedDeployment {
  readonly deployment: Deployment;
  /** The expression for each function's `FunctionProgram`. */
  readonly programs: ReadonlyMap<string, Code>;
}

/** Decides the queues and functions of an app. If it cannot be deployed, reports why and gives nothing. */
export function planDeployment(plan: Plan, diagnostics: Diagnostics): PlannedDeployment | undefined {
  const { auth: _auth, sources: _sources, retry: _retry, ...settings } = plan.settings.values;
  const layout = new Layout(plan.steps.map(withoutSecrets));
  checkPartitions(plan.steps, plan.settings, diagnostics);
  checkDeployable(layout, plan.settings.values, diagnostics);
  if (diagnostics.hasErrors) return undefined;

  const queues = new Queues(layout, plan.settings.values);
  const planned = cutIntoFunctions(layout, queues).map((outline) => planFunction(outline, plan, layout, queues));
  const functions = planned.map(({ plan: one }) => one);
  checkFunctions(functions, plan, layout, diagnostics);
  for (const one of functions) {
    checkSinkTimeouts(one, layout, diagnostics);
    checkBatching(one, plan, queues, diagnostics);
    checkLatency(one, plan, layout, diagnostics);
  }
  const read = [...layout.steps.values()].filter((one) => !one.buffer || layout.isRead(one));
  const { region, account } = locateApp(read, diagnostics);
  if (diagnostics.hasErrors) return undefined;
  return {
    deployment: {
      name: plan.name,
      region,
      account,
      settings,
      queues: queues.all,
      functions,
      secrets: [...secretValuesOf(plan).keys()].sort(),
    },
    programs: new Map(planned.map(({ plan: one, program }) => [one.name, Code.of(program)])),
  };
}

function planFunction(
  outline: FunctionOutline,
  plan: Plan,
  layout: Layout,
  queues: Queues,
): { plan: FunctionPlan; program: Unlinked<FunctionProgram> } {
  const metricsSources = metricsSourcesFor(outline, layout);
  const steps = [...outline.steps, ...metricsSources.map((source) => withoutConnector(source))];
  const routes = routesOf(outline, steps, layout, queues);
  const writes = [
    ...new Set(Object.values(routes).flatMap(({ queue, whileDelayed }) => [queue, whileDelayed ?? queue])),
  ];
  if (triggerNamed(outline.trigger)?.inbox?.takesUnfinishedWork) writes.push(...outline.reads);
  const used = [...new Set([...outline.reads, ...writes.sort()])];
  const references = steps.flatMap(({ step }) => ('config' in step ? referencesIn(step.config) : []));
  const readerOf = (kind: string, name: string): Code | undefined =>
    references.some((one) => one.kind === kind) ? Code.exported('aws/fetch-reference', name) : undefined;
  const settingOf = (name: string): FunctionProgram['queues'][string] => ({
    entryStep: queues.get(name).buffer?.step,
    isForeign: queues.get(name).ownership === 'theirs',
  });
  const { name, trigger, subject, reads, retryQueue, socketVariables = {} } = outline;
  const directMs = directTimeOf(layout.steps.get(name));
  const rates = ratesOf(outline.steps);
  const needs = steps.flatMap(({ connector }) => connector?.aws ?? []);
  const keepsCursors = needs.some(({ cursor }) => cursor);
  return {
    plan: {
      ...{ name, trigger, reads, writes, retryQueue, socketVariables, references },
      steps: outline.steps.map(({ step }) => step.name),
      sizing: sizingOf(outline, plan.settings.values, layout, queues),
      source: name === subject ? triggerSourceOf(layout.get(subject)) : undefined,
      queueVariables: Object.fromEntries(used.map((queue) => [variableFor('QUEUE', queue), queue])),
      grants: [
        ...[...needs, ...steps].flatMap(({ grants }) => grants ?? []),
        ...writtenGrantsOf(granteesOf(outline, layout), plan.settings.values),
      ],
      rates,
      trustsAmazon: needs.some(({ trustsAmazon }) => trustsAmazon),
      keepsCursors,
      writesObjects: needs.some(({ objects }) => objects),
    },
    program: {
      ...{ app: plan.name, name, subject, deadLetters: DEAD_LETTERS_VARIABLE },
      steps: steps.map(({ step }) => step),
      queues: Object.fromEntries(used.map((queue) => [variableFor('QUEUE', queue), settingOf(queue)])),
      routes: mapRecord(routes, ({ queue, whileDelayed, ...rest }) => ({
        ...rest,
        queue: variableFor('QUEUE', queue),
        whileDelayed: whileDelayed && variableFor('QUEUE', whileDelayed),
      })),
      detourQueue: trigger === 'worker' && writes.includes(retryQueue) ? variableFor('QUEUE', retryQueue) : undefined,
      hurry: directMs === undefined ? undefined : { withinMs: directMs, exempt: answeringInstancesOf(name, layout) },
      metricsHoldMs: metricsHoldOf(directMs, plan.settings.values),
      metricsSteps: metricsSources.map(({ step }) => step.name),
      cursors: keepsCursors ? Code.exported('aws/table-cursors', 'tableCursors') : undefined,
      ...(rates.length > 0 && { rateAccounts: Code.exported('aws/rate-accounts', 'rateAccountsIn') }),
      trace: plan.settings.values.trace,
      secretsTtlMs: plan.settings.values.secrets_ttl * 1000,
      readers: { secret: readerOf('secret', 'secretReader'), ssm: readerOf('ssm', 'parameterReader') },
    },
  };
}

/** A function that metrics pass through does not report, or each report would set off the next. */
function metricsSourcesFor(outline: FunctionOutline, layout: Layout): PlannedStep[] {
  if (!outline.steps.some(({ step }) => step.kind !== 'buffer' && step.metrics)) return [];
  const sources = layout.sources.filter(({ connector }) => connector?.aws.source?.kind === 'runtime');
  const fed = layout.graph.downstream(
    sources.map(({ step }) => step.name),
    (name) => layout.get(name).isSource,
  );
  const isFedKeeper = (name: string): boolean => fed.has(name) && layout.get(name).stateful;
  // A keeper's output may come to any worker that has the keeper's step among its own.
  const near = [...(layout.workerSteps.get(outline.subject) ?? []), ...outline.steps.map(({ step }) => step.name)];
  return fed.has(outline.subject) || near.some(isFedKeeper) ? [] : sources;
}

/** A function needs routes to its own steps, for retries, to the steps after them, and to the keepers that it wakes. */
function routesOf(
  outline: FunctionOutline,
  steps: readonly PlannedStep[],
  layout: Layout,
  queues: Queues,
): Record<string, Unlinked<Route>> {
  const woken = [...(layout.workerSteps.get(outline.subject) ?? [])].filter((name) => layout.get(name).stateful);
  const own = outline.steps
    .filter(({ isSource }) => !isSource || outline.name !== outline.subject)
    .map(({ step }) => step.name);
  const names = [...new Set([...own, ...steps.flatMap(targetsOf), ...woken])];
  const method = layout.directSteps.has(outline.name) ? 'directRouteTo' : 'routeTo';
  const routes = names.map((name) => [name, queues[method](name, outline.worker)] as const);
  return Object.fromEntries(routes.flatMap(([name, route]) => (route ? [[name, route]] : [])));
}

/** A server and the steps that make its answer. No worker can finish these for it, as the request is then over. */
function answeringInstancesOf(source: string, layout: Layout): string[] {
  return [source, ...(layout.stepsInRequest.get(source) ?? [])].map((name) => instanceOf(layout.get(name)));
}

/** The function's name, and that of the worker whose sinks or functions it runs directly, as it needs their rights. */
function granteesOf({ name, worker }: FunctionOutline, layout: Layout): string[] {
  const kinds = [...(layout.directSteps.get(name) ?? [])].map((step) => layout.get(step).step.kind);
  const standsIn = worker !== undefined && (kinds.includes('connector') || kinds.includes('function'));
  return standsIn ? [name, workerNameOf(worker)] : [name];
}

function writtenGrantsOf(names: readonly string[], { grants = [], functions }: Settings): AwsGrant[] {
  const own = names.flatMap((name) => (Object.hasOwn(functions, name) && functions[name]?.grants) || []);
  return [...grants, ...own].flatMap(({ actions, resources }) => resources.map((arn) => ({ actions, arn })));
}

function checkFunctions(
  functions: readonly FunctionPlan[],
  plan: Plan,
  layout: Layout,
  diagnostics: Diagnostics,
): void {
  const names = functions.map(({ name }) => name);
  for (const name of Object.keys(plan.settings.values.functions).filter((one) => !names.includes(one))) {
    const place = plan.settings.placeOf(['functions', name]);
    if (place)
      diagnostics.error('unknown-function', place, `the app has no function \`${name}\``, suggest(name, names));
  }
  for (const { name, steps, queueVariables } of functions) {
    if (Object.keys(queueVariables).length <= MAX_QUEUES_PER_FUNCTION) continue;
    const message = `${name} would use more than ${MAX_QUEUES_PER_FUNCTION} queues, too many for Lambda's 4 KB of variables`;
    diagnostics.error(
      'not-deployable',
      layout.get(steps[0] as string).place,
      message,
      'put a buffer before some branches',
    );
  }
}
