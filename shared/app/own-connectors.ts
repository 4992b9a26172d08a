import { types } from 'node:util';
import type { App } from '../api/app.js';
import type { EventContext, PollContext } from '../api/module.js';
import type { PollerContext, Secrets, StepContext } from '../api/step.js';
import type { OpenConnector } from '../connectors/kit/connector.js';
import { userMonitor, userSink } from '../connectors/module/user-module.js';
import { permanent } from '../failure.js';
import type { Value, ValueRecord } from '../values/value.js';
import { failureOfFunction } from './failures.js';
import { type Address, functionIn } from './find.js';
import { fromPlain, toPlain } from './plain-values.js';

export interface OwnSettings {
  /** `FILE:LINE:COLUMN` of the step's declaration. */
  readonly at: string;
  readonly timeoutMs: number | undefined;
  readonly concurrency?: number;
}

const setup = ({ secrets = {} }: ValueRecord): Secrets => secrets as Secrets;

/** A function that `to` was given, as a user's module. */
export function sinkIn(app: App, address: Address, settings: OwnSettings): OpenConnector<ValueRecord> {
  const deliver = functionIn(app, address);
  async function process(event: Value, module: EventContext<unknown>): Promise<void> {
    const { id, retryCount, log, signal, state } = module;
    const context: StepContext = {
      ...{ id, retryCount, log, signal, secrets: state as Secrets },
      meta: Object.assign(module.meta, toPlain(module.meta as Value)),
    };
    await placingErrors(settings.at, async () => {
      if (types.isGeneratorObject(await deliver(toPlain(event), context))) {
        throw permanent('the function is a generator, whose body has not run: to emit events, use `flatMap`');
      }
    });
  }
  return withTimeout(userSink({ setup, process, maxConcurrentCalls: settings.concurrency ?? 1 }), settings);
}

/** A function that `poll` was given, as a user's monitor. */
export function monitorIn(app: App, address: Address, settings: OwnSettings): OpenConnector<ValueRecord> {
  const fetchPage = functionIn(app, address);
  const poll = ({ cursor, retryCount, log, signal, state, emit }: PollContext<unknown, unknown>) =>
    placingErrors(settings.at, async () => {
      const context: PollerContext<unknown> = { cursor, retryCount, log, signal, secrets: state as Secrets };
      const result = await fetchPage(context);
      const page: { events?: unknown; cursor?: unknown; more?: boolean } = Array.isArray(result)
        ? { events: result }
        : Object(result);
      if (!Array.isArray(page.events)) throw permanent('the function must return an array, or { events, cursor }');
      for (const event of page.events) emit(fromPlain(event));
      return { cursor: page.cursor, more: page.more ?? false };
    });
  return withTimeout(userMonitor({ setup, poll }), settings);
}

async function placingErrors<T>(at: string, call: () => T | Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (thrown) {
    // The cause tells the module's host whether the peer could not be reached.
    throw Object.assign(failureOfFunction(thrown, at), { cause: thrown });
  }
}

function withTimeout(open: OpenConnector<ValueRecord>, { timeoutMs }: OwnSettings): OpenConnector<ValueRecord> {
  if (timeoutMs === undefined) return open;
  const timed: OpenConnector<ValueRecord> = async (config, context) => ({
    ...(await open(config, context)),
    writeTimeoutMs: timeoutMs,
  });
  return Object.assign(timed, open);
}
