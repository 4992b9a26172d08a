// The thread in which a test's app runs. Its clock, its `fetch` and its environment are its own, and not the test's.
import { type MessagePort, parentPort } from 'node:worker_threads';
import { compileApp } from '../../../compiler/compile.js';
import { Diagnostics } from '../../../compiler/diagnostics/diagnostics.js';
import { messageOf } from '../../../shared/failure.js';
import { AppSteps } from '../app/app-steps.js';
import { DEFAULT_START } from '../app/case-file.js';
import { compareDeadLetters } from '../app/expectations.js';
import { override } from '../app/isolation.js';
import { Simulation } from '../app/simulation.js';
import { Commands } from './commands.js';
import type { Fetched, Opening, Order, Report } from './messages.js';
import { RelayedFetch } from './relayed-fetch.js';

const port = parentPort as MessagePort;
const report = (message: Report): void => port.postMessage(message);
const relay = new RelayedFetch(report, holdPort);
let takeOrder: ((order: Order) => void) | undefined;

/** Virtual time passes when the event loop is empty, so the port may hold it only while the test is waited for. */
function holdPort(): void {
  if (takeOrder || relay.isWaiting) port.ref();
  else port.unref();
}

/** Reports how the last order went, and waits for the next. */
function nextOrder(outcome: Report | undefined): Promise<Order> {
  return new Promise((resolve) => {
    takeOrder = (order) => {
      takeOrder = undefined;
      holdPort();
      resolve(order);
    };
    holdPort();
    if (outcome) report(outcome);
  });
}

async function outcomeOf(work: () => unknown): Promise<Report> {
  try {
    return { kind: 'done', result: await work() };
  } catch (thrown) {
    return { kind: 'failed', message: messageOf(thrown) };
  }
}

async function obey(app: Simulation): Promise<void> {
  const commands = new Commands(app);
  let order = await nextOrder({ kind: 'done' });
  while (order.kind === 'call') {
    const { name, given } = order;
    order = await nextOrder(await outcomeOf(() => Reflect.apply(commands[name], commands, given)));
  }
}

async function runApp({ files, env, hasFetch, start = DEFAULT_START, values = {}, mock = [] }: Opening): Promise<void> {
  for (const name of Object.keys(process.env)) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (value !== undefined) process.env[name] = value;
  const diagnostics = new Diagnostics();
  // As for a deployment, where a secret need not be set.
  const plan = await compileApp(files, { purpose: 'synth', diagnostics });
  if (plan === undefined) throw new Error(`the app has errors:\n${diagnostics.format()}`);
  process.stderr.write(diagnostics.format());
  const appSteps = new AppSteps(plan);
  for (const name of mock) appSteps.require('mock', name);
  const app = new Simulation(appSteps, { start, values, mock });
  const noFetch = async (): Promise<never> => {
    throw new Error('the app called `fetch`, and a test has no network: give `testApp` a `fetch`');
  };
  const restore = override(globalThis, {
    fetch: (...given: Parameters<typeof fetch>) =>
      hasFetch ? app.waitFor(relay.fetch(...given)) : app.failWith(noFetch()),
  });
  await app.run(() => obey(app)).finally(restore);
  const unread = compareDeadLetters([], app.buffers.dead, plan.steps);
  if (unread !== undefined) throw new Error(`dead letters that the test has not asked for:\n${unread}`);
}

async function serve(): Promise<void> {
  for (let outcome: Report | undefined; ; ) {
    const order = await nextOrder(outcome);
    outcome = await outcomeOf(() => order.kind === 'open' && runApp(order.opening));
  }
}

port.on('message', (message: Order | Fetched) =>
  message.kind === 'fetched' ? relay.receive(message) : takeOrder?.(message),
);
void serve();
