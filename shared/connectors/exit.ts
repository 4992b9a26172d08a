import { unbatch } from '../event.js';
import { permanent } from '../failure.js';
import { getKey, isInteger, isNumber, isRecord, type Value } from '../values/value.js';
import type { Connector, ConnectorContext, Outcome } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { NS_PER_MS } from './local/time-units.js';

interface Config {
  readonly delayMs: number;
  /** The unit of an event's `delay`, in nanoseconds. */
  readonly nsPerUnit: number;
  readonly needsStatus: boolean;
}

interface ExitRequest {
  readonly status: number;
  readonly delayMs: number;
}

export const spec: ConnectorSpec<Config> = {
  name: 'exit',
  summary: 'Ends the run, after every sink has written what it was given.',
  details:
    'An event `{"exit": 3, "delay": 100}` ends the run with status 3 after that delay. Any other event ends it with ' +
    'status 0, unless `require_status` is set.',
  usedAs: ['sink'],
  options: (zod, usage) =>
    zod
      .strictObject({
        delay_ms: zod.number().nonnegative().default(0).describe('The delay for an event that names none.'),
        event_delay_unit: zod.enum(['ms', 'ns']).default('ms').describe("The unit of an event's `delay`."),
        require_status: zod.boolean().default(false).describe('Makes an event without `exit` a dead letter.'),
        graceful: zod.boolean().default(true).describe('Always so: sinks are drained first.'),
      })
      .transform(({ delay_ms, event_delay_unit, require_status, graceful }) => {
        if (!graceful) usage.warn(['graceful'], 'this has no effect: sinks are always drained, so no event is lost');
        return { delayMs: delay_ms, nsPerUnit: event_delay_unit === 'ns' ? 1 : NS_PER_MS, needsStatus: require_status };
      }),
  roles: () => ({ sink: true }),
  aws: () => ({ localOnly: 'a deployed app has no process to end' }),
  examples: { sink: {} },
  acknowledges: 'At once.',
  testedAgainst: 'The exit status of real runs.',
};

export function open(config: Config, context: ConnectorContext): Connector {
  let exiting = false;
  function take(value: Value): Outcome {
    let request: ExitRequest;
    try {
      request = readRequest(value, config);
    } catch (error) {
      return { failure: permanent(error) };
    }
    if (!exiting) context.exit(request.status, { delayMs: request.delayMs });
    exiting = true;
    return undefined;
  }
  return {
    write: async (events) =>
      events.map((event) =>
        unbatch(event)
          .map(({ value }) => take(value))
          .find(Boolean),
      ),
  };
}

function readRequest(value: Value, config: Config): ExitRequest {
  const fields = isRecord(value) ? value : {};
  const status = getKey(fields, 'exit') ?? (config.needsStatus ? undefined : 0);
  if (!isInteger(status) || status < 0 || status > 255) {
    throw new Error('the event needs an "exit" field with a status from 0 to 255');
  }
  const delay = getKey(fields, 'delay') ?? null;
  if (delay === null) return { status: Number(status), delayMs: config.delayMs };
  if (!isNumber(delay) || Number(delay) < 0) throw new Error('"delay" must be a number that is not negative');
  return { status: Number(status), delayMs: (Number(delay) * config.nsPerUnit) / NS_PER_MS };
}
