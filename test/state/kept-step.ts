import { compileApp } from '../../compiler/compile.js';
import { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { linkSteps } from '../../local/link-steps.js';
import { QueueSender } from '../../shared/buffers/queue-sender.js';
import { readMessage } from '../../shared/buffers/read-message.js';
import { firstDelivery, TICK_PORT } from '../../shared/engine/delivery.js';
import { Engine } from '../../shared/engine/engine.js';
import { createEvent } from '../../shared/event.js';
import { Keeper } from '../../shared/state/keeper.js';
import { project } from '../support/cli.js';
import { MemoryState } from '../support/memory-state.mjs';

export const query = (text) => ({ sink: 'pipeline, [{file, "kept.trickle"}]', files: { 'kept.trickle': text } });
export const event = (value, lineage = undefined) => firstDelivery('kept', 'in', createEvent(value), lineage);

/** The step `kept` of a wire file, on a store in memory. Each call of `instance` is a new instance of its keeper. */
export async function keptStep(
  { sink, files },
  { store = new MemoryState(), partitions = 1, change = (step) => step } = {},
) {
  const app = project({ ...files, 'app.wire': `{sink, kept, ${sink}}. {sink, stdout, []}. {stack, [kept, stdout]}.` });
  const diagnostics = new Diagnostics();
  const plan = await compileApp([app.path('app.wire')], { purpose: 'run', diagnostics });
  if (plan === undefined) throw new Error(diagnostics.format());
  const steps = (await linkSteps(plan)).flatMap(({ step }) => (step.name === 'kept' ? change(step) : []));
  const sent = { out: [], wakeUps: [], dead: [], passedOn: [] };
  const queue = (receive) => ({
    ...{ maxBytes: Infinity, compress: false, blobs: undefined },
    send: async (messages) => messages.length > 0 && store.around(() => Promise.all(messages.map(receive))),
  });
  const deliveriesIn = async (message) => (await readMessage({ ...message, sentAtMs: 0 }, '', undefined)).deliveries;
  const next = queue(async (message) => {
    for (const one of await deliveriesIn(message)) sent[one.port === TICK_PORT ? 'wakeUps' : 'out'].push(one);
  });
  const deadLetters = queue(async (message) => {
    sent.dead.push({ delivery: (await deliveriesIn(message))[0], ...JSON.parse(message.body.split('\n')[1]) });
  });
  const own = queue(async (message) => sent.passedOn.push({ ...message, deliveries: await deliveriesIn(message) }));
  const log = { error() {}, warn() {} };
  const createEngine = () => new Engine(steps, { writeLog() {} }, () => true);
  const newSender = () => new QueueSender({ deadLetters, blobs: store.blobs, destinationOf: () => ({ queue: next }) });
  const instance = () => {
    const partitioning = { count: partitions, queue: own, createEngine };
    return new Keeper({ instance: 'kept', engine: createEngine(), sender: newSender(), store, log, partitioning });
  };
  /** An output may be sent twice, with the same identity. */
  const values = () => [
    ...new Map(sent.out.map((one) => [`${one.lineage} ${one.index} ${one.path}`, one.event.value])).values(),
  ];
  const consumer = (inbox = {}) => ({
    ...{ engine: createEngine(), sender: newSender(), log },
    inbox: { entryStep: '', release: async () => {}, remove: async () => {}, ...inbox },
  });
  return { store, sent, instance, values, consumer, state: { store, blobs: store.blobs, step: 'kept' } };
}
