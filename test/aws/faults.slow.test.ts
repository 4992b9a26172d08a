import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { DeadLetters } from '../../control/dead-letters/dead-letters.js';
import { deployedDeadLetterQueues } from '../../control/dead-letters/deployed-queues.js';
import { invokeFunction } from '../../control/deployed/invoke-function.js';
import { eventFor } from '../../control/deployed/sample-events.js';
import { writeFrame } from '../../shared/buffers/frame.js';
import { QueueSender } from '../../shared/buffers/queue-sender.js';
import { firstDelivery } from '../../shared/engine/delivery.js';
import { createEvent } from '../../shared/event.js';
import { project } from '../support/cli.js';
import { emulate, synth } from '../support/emulated.js';
import { seededRandom } from '../support/random.mjs';
import { callsOf, jsonLines, numbered, recorders } from '../support/recorder.js';

const EVENTS = Number(process.env.GROUNDWIRE_FAULT_EVENTS ?? 6000);
const SEED = Number(process.env.GROUNDWIRE_FAULT_SEED ?? 1);
const EVENTS_A_FRAME = 200;
const EVENTS_A_REQUEST = 40;
/** A rival that never rests wins most writes, and would stretch a large run many times over. */
const LONGEST_RACE_MS = 120_000;
const TIME_LIMIT_MS = 600_000 + EVENTS * 10;

const [START_MS, WINDOW_MS, USERS] = [Date.UTC(2026, 0, 1), 2000, 40];
const NO_EVENTS = '{"groundwire":1,"kind":"frame"}\n';

/** Every two events are twins, of which a dedupe passes one. */
function twinOf(n, count) {
  const pair = n >> 1;
  return { pair, user: pair % USERS, at: START_MS + Math.floor((pair * 10 * WINDOW_MS) / count) };
}

/** The SDK tries a call four times, so only a run of failures reaches our code. Each run begins with one. */
function chaos(injected) {
  const random = seededRandom(SEED);
  const note = (kind, fault) => {
    injected[kind] = (injected[kind] ?? 0) + 1;
    return fault;
  };
  const outages = { sqs: 16, dynamodb: 4 };
  return {
    onCall({ service, action }) {
      if (outages[service] > 0 && outages[service]--) return note(`${service} failed`, 'fail');
      const dice = random();
      if (dice < 0.01) outages[service] = 6;
      else if (dice < 0.09) return note(`${service} lost its reply`, 'lose-reply');
      else if (dice < 0.19 && action === 'SendMessageBatch') return note('entries failed', 'fail-entries');
    },
    onInvoke() {
      const dice = random();
      if (dice < 0.08) return note('killed after a call', { killAfterCalls: 1 + Math.floor(random() * 4) });
      if (dice < 0.12) return note('killed mid-way', { killAfterMs: random() * 40 });
    },
    onMessage() {
      const dice = random();
      if (dice < 0.1) return note('duplicated', { duplicate: true });
      if (dice < 0.2) return note('delayed', { delayMs: random() * 3000 });
    },
  };
}

function faultApp({ isKeyed = false, isDirect = false } = {}) {
  const app = project({
    'groundwire.yaml': `name: faults\ntimeout: 8\nbatch: 3\npartitions: ${isKeyed ? 8 : 1}`,
    'totals.trickle': `define window second from tumbling with interval = 1000000000 end;
      select {"first": aggr::win::first(event.n), "count": aggr::stats::count(), "sum": aggr::stats::sum(event.n)}
      from in[second] group by set(event.n % 4) into out;`,
  });
  const keyed = `${recorders(app, ['sums'])}
    {sink, once, dedupe, [{key, pair}, {for, "1d"}]}.
    {sink, by_user, window, [{key, user}, {time, at}, {size, "${WINDOW_MS}ms"}, {lateness, "30s"},
      {add, [{count, "count"}, {sum, "sum(pair)"}]}]}.
    {stack, [once, by_user, sums]}.`;
  app.write(
    'app.wire',
    `{buffer, default, libemp_tee_buffer, []}.
     ${recorders(app, ['a', 'b', 'c', 'beside', 'totals'])}
     {sink, window, pipeline, [{file, "totals.trickle"}]}.
     {stack, [a, {b, fun(Count, _, _) -> {retry, 2, 5 + 1000 * Count} end}, c]}.
     {stack, [beside]}.
     {stack, [window, totals]}.
     ${isKeyed ? keyed : ''}
     ${isDirect ? '{monitor, http_server, [{port, 8080}, {auth, none}, {delivery, direct}]}.' : ''}`,
  );
  return app;
}

const failuresOf = (n) => (n % 500 === 7 ? 9 : n % 50 === 3 ? 2 : n % 50 === 4 ? 1 : 0);

/** Invokes a keeper beside its queue, like an instance that Lambda has given up on but that is still running. */
function invokeRival({ deployed }, { queueUrl, body }) {
  const queue = deployed.queues.find(({ url }) => url === queueUrl)?.name ?? 'window/state';
  const keeper = deployed.functions.find(({ name }) => name === queue.replace(/state$/, 'keeper'));
  const event = eventFor({ ...keeper, lines: [body] });
  for (const record of event.Records) delete record.attributes.MessageGroupId;
  return invokeFunction(deployed.options, keeper.functionName, event).catch(() => {});
}

/** Notes the last frame of events that was sent to a keeper, for a rival to take too. */
function noteFrames(last) {
  return async ({ action }, body) => {
    const { QueueUrl, Entries = [] } = action === 'SendMessageBatch' ? JSON.parse(body) : {};
    const frame = Entries.find(
      ({ MessageGroupId, MessageBody }) => MessageGroupId?.startsWith('groundwire') && !MessageBody.includes('@tick'),
    );
    if (frame) Object.assign(last, { queueUrl: QueueUrl, body: frame.MessageBody });
  };
}

const eventsFor = (count) =>
  numbered(count, (n) => ({ ...twinOf(n, count), ...(failuresOf(n) > 0 && { b: { fail: failuresOf(n) } }) }));

/** Posts each request until it is accepted, as a webhook's sender does, and notes the events that it sent again. */
const postingInto =
  (repeated) =>
  async ({ deployed }, count) => {
    const { url } = deployed.functions.find(({ trigger }) => trigger === 'http');
    const [events, headers] = [eventsFor(count), { 'content-type': 'application/x-ndjson' }];
    for (let at = 0; at < count; at += EVENTS_A_REQUEST) {
      const some = events.slice(at, at + EVENTS_A_REQUEST);
      while ((await fetch(url, { method: 'POST', headers, body: jsonLines(some) })).status !== 202)
        repeated.push(...some);
    }
  };

async function sendFrames({ deployed }, count, pauseMs = 0, halfWay = undefined) {
  const queue = deployed.queueAt(deployed.queues.find(({ buffer }) => buffer).url);
  const sender = new QueueSender({ destinationOf: () => ({ queue }) });
  const events = eventsFor(count);
  for (let at = 0; at < count; at += EVENTS_A_FRAME) {
    const frame = events.slice(at, at + EVENTS_A_FRAME);
    await sender.send(
      frame.map((event, index) => ({ ...firstDelivery('', 'in', createEvent(event), `frame-${at}`), index })),
    );
    if (at <= count / 2 && count / 2 < at + EVENTS_A_FRAME) await halfWay?.();
    if (pauseMs > 0) await sleep(pauseMs);
  }
}

/** Sends the events, with a second writer racing the keeper if asked, and waits until all is quiet. */
async function drive(cloud, count, { race, halfWay, send = sendFrames }) {
  const { deployed } = cloud;
  let isRacing = race !== undefined;
  const rival = (async () => {
    const untilMs = Date.now() + LONGEST_RACE_MS;
    while (isRacing && Date.now() < untilMs) await (race.body ? invokeRival(cloud, race) : sleep(20));
  })();
  // Spread out, the frames take many writes of the keeper's, and each is a chance for the race.
  await send(cloud, count, race ? 150 : 0, halfWay);
  const upstream = () => cloud.emulator.depths().then((all) => Object.entries(all).filter(([id]) => !/dead/i.test(id)));
  await cloud.until(
    async () => (await upstream()).every(([, { visible }]) => visible === 0) && cloud.output.stdout.length > 20,
    TIME_LIMIT_MS,
  );
  isRacing = false;
  await rival;
  // Bad luck can get a healthy event blamed for a crash. It is accounted for, and a redrive finishes it.
  do await cloud.drained(TIME_LIMIT_MS);
  while ((await new DeadLetters(deployedDeadLetterQueues(deployed)).redrive({ reason: 'crash' })) > 0);
}

const isLate = ({ reason }) => reason.includes('it is late');

/** Each pair of twins is in the window of its user and time once, or else is a late dead letter. */
async function checkWindows(app, cloud, count) {
  const late = new Set((await cloud.deadLetters()).filter(isLate).map(({ event }) => event.pair));
  const expected = new Map();
  for (let n = 0; n < count; n += 2) {
    const { pair, user, at } = twinOf(n, count);
    if (late.has(pair)) continue;
    const name = `${user} ${new Date(at - (at % WINDOW_MS)).toISOString()}`;
    const [events, sum] = expected.get(name) ?? [0, 0];
    expected.set(name, [events + 1, sum + pair]);
  }
  const emitted = callsOf(app, 'sums').map(
    ({ event: { key, start, value } }) => `${key} ${start} ${value.count},${value.sum}`,
  );
  expect([...new Set(emitted)].sort()).toEqual([...expected].map(([name, value]) => `${name} ${value}`).sort());
  expect(late.size).toBeLessThan(count / 4);
  return late.size;
}

/** What is wrong with the books. */
async function audit(app, cloud, count) {
  const calls = callsOf(app);
  const numbersAt = (sink) => calls.filter((call) => call.sink === sink).map(({ event }) => event.n);
  const all = numbered(count).map(({ n }) => n);
  const missing = (wanted, got) => {
    const seen = new Set(got);
    return wanted.filter((n) => !seen.has(n)).length;
  };
  const dead = (await cloud.deadLetters()).filter((letter) => !isLate(letter)).map(({ event }) => event.n);
  // An output can be sent twice, but it is the same output.
  const windows = [
    ...new Set(calls.filter(({ sink }) => sink === 'totals').map(({ event }) => JSON.stringify(event))),
  ].map((one) => JSON.parse(one));
  const total = (field) => windows.reduce((sum, window) => sum + window[field], 0);
  const books = {
    missingAtA: missing(all, numbersAt('a')),
    missingBeside: missing(all, numbersAt('beside')),
    missingAtC: missing(
      all.filter((n) => failuresOf(n) < 3),
      numbersAt('c'),
    ),
    missingDeadLetters: missing(
      all.filter((n) => failuresOf(n) >= 3),
      dead,
    ),
    wrongDeadLetters: dead.filter((n) => failuresOf(n) < 3).length,
    windowCountOff: total('count') - count,
    windowSumOff: total('sum') - (count * (count - 1)) / 2,
  };
  const duplicates = ['a', 'beside', 'c'].reduce(
    (sum, sink) => sum + numbersAt(sink).length - new Set(numbersAt(sink)).size,
    0,
  );
  return { faults: Object.fromEntries(Object.entries(books).filter(([, off]) => off !== 0)), duplicates };
}

/** The next version has longer timeouts, and a new step, buffer and worker. */
function synthEdited(app) {
  app.write('groundwire.yaml', app.read('groundwire.yaml').replace('timeout: 8', 'timeout: 9'));
  const added = `${recorders(app, ['added'])} {buffer, spare, libemp_simple_buffer, []}. {stack, spare, [added]}.`;
  app.write('app.wire', `${app.read('app.wire').replace('[beside]', '[beside, added]')}\n${added}`);
  return synth(app, ['.'], { out: '.edited' });
}

async function runLedger(count, { withChaos }) {
  const app = faultApp({ isKeyed: true });
  const assembly = await synth(app);
  const edited = await synthEdited(app);
  const [injected, lastFrame] = [{}, {}];
  const cloud = await emulate(app, assembly.dir, {
    seed: SEED,
    visibilityScale: 0.01,
    faults: withChaos ? { ...chaos(injected), onRequest: noteFrames(lastFrame) } : undefined,
  });
  const halfWay = async () => {
    await cloud.until(() => callsOf(app, 'beside').length > 0);
    await cloud.emulator.update(edited.dir);
  };
  await drive(cloud, count, { race: withChaos ? lastFrame : undefined, halfWay });
  // Both versions did part of the work.
  const byNewVersion = new Set(callsOf(app, 'added').map(({ event }) => event.n)).size;
  expect(byNewVersion).toBeGreaterThan(0);
  expect(byNewVersion).toBeLessThan(count);
  expect(cloud.emulator.violations).toEqual([]);
  return { ...(await audit(app, cloud, count)), late: await checkWindows(app, cloud, count), injected };
}

describe('fan-out, a stack, and a dedupe and windows in 8 partitions, in their real bundles', {
  timeout: TIME_LIMIT_MS,
}, () => {
  it(`account for each of ${EVENTS} events, with exact totals, while everything fails and the stack is updated`, async () => {
    const { faults, duplicates, late, injected } = await runLedger(EVENTS, { withChaos: true });
    console.log({ events: EVENTS, seed: SEED, duplicates, late, injected });
    expect(faults).toEqual({});
    expect(Object.keys(injected).length).toBeGreaterThanOrEqual(8);
  });

  it('account for each event of a webhook that delivers directly, while everything fails', async () => {
    const [app, count, injected, repeated] = [faultApp({ isKeyed: true, isDirect: true }), EVENTS / 2, {}, []];
    const options = { seed: SEED, visibilityScale: 0.01, faults: chaos(injected) };
    const cloud = await emulate(app, (await synth(app)).dir, options);
    await drive(cloud, count, { send: postingInto(repeated) });
    const { windowCountOff = 0, windowSumOff: _, ...faults } = (await audit(app, cloud, count)).faults;
    console.log({ events: count, repeated: repeated.length, windowCountOff, injected });
    expect([faults, cloud.emulator.violations]).toEqual([{}, []]);
    // A request that was stored but not answered comes again as new events, which only a dedupe knows for repeats.
    expect(repeated.length).toBeGreaterThan(0);
    expect(windowCountOff).toBeGreaterThanOrEqual(0);
    expect(windowCountOff).toBeLessThanOrEqual(repeated.length);
    await checkWindows(app, cloud, count);
  });

  it('give healthy sinks no duplicate when only sinks fail', async () => {
    expect(await runLedger(EVENTS, { withChaos: false })).toEqual({ faults: {}, duplicates: 0, late: 0, injected: {} });
  });
});

// Each safeguard meets the one fault that it is for. It is then taken away, to show that the audit can fail.
describe('the same app, under one chosen fault,', () => {
  const COUNT = EVENTS_A_FRAME;

  async function startApp(options) {
    const app = faultApp();
    const cloud = await emulate(app, (await synth(app)).dir, { visibilityScale: 0.01, ...options });
    const finish = async (rival) => {
      await sendFrames(cloud, COUNT);
      await rival;
      await cloud.drained();
      expect(cloud.emulator.violations).toEqual([]);
      return (await audit(app, cloud, COUNT)).faults;
    };
    return { cloud, finish };
  }

  /** Functions cannot send to SQS until one of them has reported a message as failed. */
  async function auditOutage({ isReplyKept }) {
    let hasReported = false;
    const { finish } = await startApp({
      faults: {
        onCall: ({ action }) => (action.startsWith('SendMessage') && !hasReported ? 'fail' : undefined),
        onResult(_function, json) {
          hasReported ||= JSON.parse(json)?.batchItemFailures?.length > 0;
          return isReplyKept ? undefined : '{}';
        },
      },
    });
    const faults = await finish();
    expect(hasReported).toBe(true);
    return faults;
  }

  /** A rival has one more event, and its commit is held back. It arrives once the keeper has made one of that version. */
  async function auditLateWrite({ isConditionKept }) {
    const rival = { body: undefined, release: undefined, hasArrived: false };
    const released = new Promise((resolve) => {
      rival.release = resolve;
    });
    const onRequest = async ({ action }, body) => {
      const { TableName, Item } = action === 'PutItem' ? JSON.parse(body) : {};
      if (Item?.key.S.startsWith('sent:')) rival.release();
      if (!Item?.key.S.startsWith('log:')) return undefined;
      rival.body ??= body;
      // The SDK may send the held write again.
      if (body.equals(rival.body)) rival.hasArrived = await released.then(() => true);
      return isConditionKept ? undefined : Buffer.from(JSON.stringify({ TableName, Item }));
    };
    const { cloud, finish } = await startApp({ faults: { onRequest } });
    const body = NO_EVENTS + writeFrame([firstDelivery('window', 'in', createEvent({ n: 0 }))]);
    const invoked = invokeRival(cloud, { body });
    await cloud.until(() => rival.body);
    const { windowCountOff = 0, ...faults } = await finish(invoked);
    expect(rival.hasArrived).toBe(true);
    return windowCountOff === 1 ? faults : { ...faults, windowCountOff: windowCountOff - 1 };
  }

  it('keeps every event through an outage, with the partial reply', async () => {
    expect(await auditOutage({ isReplyKept: true })).toEqual({});
  });

  it('loses events without the partial reply', async () => {
    expect(await auditOutage({ isReplyKept: false })).toHaveProperty('missingAtC');
  });

  it('keeps exact totals through a late write, with the conditional write', async () => {
    expect(await auditLateWrite({ isConditionKept: true })).toEqual({});
  });

  it('miscounts without the conditional write', async () => {
    expect(await auditLateWrite({ isConditionKept: false })).toHaveProperty('windowCountOff');
  });
});
