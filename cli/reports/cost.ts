import { triggerNamed } from '../../compiler/aws/triggers/index.js';
import { KEEPER_SLOWNESS } from '../../compiler/cost/assumptions.js';
import type { Charge } from '../../compiler/cost/bill.js';
import { RATES_SEARCHED } from '../../compiler/cost/container.js';
import type { Estimate } from '../../compiler/cost/estimate.js';
import { counted, printable } from '../../compiler/diagnostics/wording.js';

const COLUMNS = 100;
const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
const rounded = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });
const dollars = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' });

export function report(estimate: Estimate): string {
  const { app, pricesAsOf } = estimate;
  const paragraphs = [
    ...packingNote(estimate),
    ...overloadNotes(estimate),
    ...rateNotes(estimate),
    containerNote(estimate),
  ];
  return [
    `${printable(app)}: a month at us-east-1 list prices of ${pricesAsOf}, with no free tier`,
    table(estimate),
    ...savingsList(estimate),
    ...paragraphs.map((text) => wrapped(text, '', '')),
    ['Assumed:', ...assumptionsOf(estimate).map((text) => wrapped(text, '- ', '  '))].join('\n'),
  ].join('\n\n');
}

function table({ groundwire, handWritten }: Estimate): string {
  const cells = ({ quantity, unit, usd }: Charge): string[] =>
    quantity === 0 ? ['', '-'] : [`${compact.format(quantity)} ${unit}`.trim(), dollars.format(usd)];
  const lines = groundwire.lines.flatMap((ours, at) => {
    const theirs = handWritten.lines[at] as Charge;
    const name = ours.isPriceConfirmed ? ours.name : `${ours.name} *`;
    return ours.quantity + theirs.quantity > 0 ? [[name, ...cells(ours), ...cells(theirs)]] : [];
  });
  const rows = [
    ['', '', 'Groundwire', '', 'Hand-written'],
    ...lines,
    ['Total', '', dollars.format(groundwire.usd), '', dollars.format(handWritten.usd)],
  ];
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const aligned = rows.map((row) => row.map((cell, at) => cell[at === 0 ? 'padEnd' : 'padStart'](widthOf(at))));
  const footnote = lines.some(([name]) => name?.endsWith('*')) ? ['* The price is unconfirmed.'] : [];
  return [...aligned.map((row) => row.join('   ')), ...footnote].join('\n');
}

function savingsList({ savings }: Estimate): string[] {
  const lines = savings.map(
    ({ setting, usd, givesUp }, at) =>
      `\`${setting}\` saves ${at > 0 ? 'a further ' : ''}${dollars.format(usd)}, but ${givesUp}.`,
  );
  return lines.length === 0 ? [] : [['To pay less:', ...lines.map((text) => wrapped(text, '- ', '  '))].join('\n')];
}

function packingNote({ entrances, timers, assumptions }: Estimate): string[] {
  if (entrances.length === 0 && timers.length > 0)
    return ['Packing gains little here: ticks travel apart, to come on time.'];
  const triggers = entrances.map(({ by }) => (by === 'buffer' ? undefined : triggerNamed(by)));
  if (!triggers.some((trigger) => trigger?.isServer && !trigger.isContainer)) return [];
  return [
    assumptions.eventsPerRequest === 1
      ? 'Packing gains nothing here: at one event per request, each event comes in alone in both designs. ' +
        'If senders can put several in a request, say how many with --events-per-request.'
      : 'Packing saves only because events come in bulk. At one event per HTTP request it gains nothing.',
  ];
}

function rateNotes({ groundwire: { overRate = [] } }: Estimate): string[] {
  return overRate.map((name) => `${name} would fall behind: it gets more events than its \`rate\` lets through.`);
}

function overloadNotes({ groundwire }: Estimate): string[] {
  return groundwire.overloaded.map(
    (name) =>
      `${name} would fall behind: it runs one invocation at a time for each partition, and this rate needs more.`,
  );
}

function containerNote({ container, entrances }: Estimate): string {
  const { cheaperAbove, tasks, hasLoadBalancer, usd } = container;
  const anyRate = entrances.length > 0 ? ' at any rate' : '';
  const verdict =
    cheaperAbove === null
      ? `costs more${anyRate && `${anyRate} up to ${perTime(RATES_SEARCHED.most)}`}`
      : `is cheaper${cheaperAbove === 0 ? anyRate : ` above about ${perTime(cheaperAbove)}`}`;
  return (
    `An always-on container ${verdict}. Here that is \`groundwire run\` on ${counted(tasks, 'Fargate task')}` +
    `${hasLoadBalancer ? ' behind a load balancer' : ''}, for ${dollars.format(usd)}, with no durable queue, standby, ` +
    'alarms or logs.'
  );
}

const STATE_STEP_NOTES = {
  dedupe: 'finds no duplicate, so it stores a key for each event and passes them all',
  window: 'gets no late event, and its results are --state-output',
  debounce: 'emits --state-output arrays for each event, each counted at the size of one event',
  keyed: 'emits --state-output, its timers included',
};

function assumptionsOf({ assumptions, entrances, timers, hasState, stateSteps, groundwire }: Estimate): string[] {
  const { rate, size, eventsPerRequest, compression, invocationMs, eventMs, stateOutput, stateSize } = assumptions;
  const names = entrances.map(({ name }) => name).join(', ');
  const polls = groundwire.queues.map((one) => `${rounded.format(one.messagesPerInvocation)} from ${one.name}`);
  return [
    entrances.length > 0 &&
      `${perTime(rate)}, steadily, ${entrances.length > 1 ? 'shared evenly by' : 'into'} ${names} (--rate), ` +
        `${eventsPerRequest} in a request (--events-per-request).`,
    ...timers.map((timer) => `${timer.name} ticks at its own rate, ${perTime(timer.rate)}.`),
    `An event has ${size} bytes (--size). Large frames deflate ${compression} to 1 (--compression).`,
    `An invocation takes ${invocationMs} ms (--invocation-ms)` +
      `${hasState ? `, a keeper's ${KEEPER_SLOWNESS} times that,` : ''} and ${eventMs} ms more for each event (--event-ms).`,
    'Every event takes every branch but `err` and those that loop back. None is filtered out, and none fails.',
    hasState &&
      `A stateful step changes ${stateSize} bytes in a batch (--state-size), and puts out ${stateOutput} for each event that it ` +
        'takes (--state-output; a window of 100 puts out 0.01).',
    ...stateSteps.map(({ name, type, summary }) => `${name} (${summary}) ${STATE_STEP_NOTES[type]}.`),
    polls.length > 0 && `Messages that a poller gets at once: ${polls.join(', ')} (--messages-per-poll).`,
    'Hand-written is one event per message, batches of up to 10 and a handler on Powertools, at the same speed.' +
      (hasState ? ' It updates state once a batch, and so counts a redelivered batch twice.' : ''),
    "Left out: data transfer, NAT gateways, cold starts, and what your sinks' own services charge.",
  ].filter((text) => text !== false);
}

function perTime(rate: number): string {
  const periods = Object.entries({ second: 1, minute: 60, hour: 3600 });
  const [period, seconds] = periods.find(([, length]) => rate * length >= 0.9995) ?? ['day', 86_400];
  const amount = rounded.format(rate * seconds);
  return `${amount} ${amount === '1' ? 'event' : 'events'} ${period === 'hour' ? 'an' : 'a'} ${period}`;
}

function wrapped(text: string, lead: string, indent: string): string {
  const lines = printable(text).match(new RegExp(`\\S.{0,${COLUMNS - lead.length - 1}}(?= |$)|\\S+`, 'g')) ?? [];
  return lead + lines.join(`\n${indent}`);
}
