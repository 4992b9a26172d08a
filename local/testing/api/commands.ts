import { toPlain } from '../../../shared/app/plain-values.js';
import { headerLists } from '../../../shared/connectors/http/headers.js';
import { parseDurationMs } from '../../../shared/duration.js';
import { fromUser } from '../../../shared/values/user-values.js';
import { isRecord, type Value, type ValueRecord } from '../../../shared/values/value.js';
import type { Action } from '../app/app-steps.js';
import { FAULT } from '../app/case-file.js';
import { describeDeadLetter } from '../app/expectations.js';
import type { Simulation } from '../app/simulation.js';
import type { SinkDouble } from '../app/sink-double.js';
import type { PlainRequest, PlainResponse } from './messages.js';
import type { FailOptions } from './types.js';

/** What a test can ask of its app, in the app's thread. Arguments and results are plain data. */
export class Commands {
  constructor(private readonly app: Simulation) {}

  send(source: string, events: readonly unknown[], meta: unknown): Promise<void> {
    if (!Array.isArray(events)) throw new Error('`send` takes a list of events');
    return this.app.send(this.checked('send', source), events.map(fromUser), metadataOf(meta));
  }

  sendRaw(source: string, data: string | Uint8Array, meta: unknown): Promise<void> {
    return this.app.sendRaw(this.checked('send_raw', source), data, metadataOf(meta));
  }

  async request(source: string, { headers, ...rest }: PlainRequest): Promise<PlainResponse> {
    const request = { ...rest, headers: headerLists(Object.fromEntries(headers)), peerAddress: '127.0.0.1' };
    const response = await this.app.serve(this.checked('request', source), request);
    const pairs = Object.entries(response.headers).flatMap(([name, all]) =>
      all.map((value): [string, string] => [name, value]),
    );
    return { ...response, headers: pairs };
  }

  taken(sink: string): Value[] {
    return this.doubles('expect', sink).flatMap((double) => double.delivered.splice(0).map(toPlain));
  }

  async requests(sink: string): Promise<Value[]> {
    return (await this.app.requestsOf(this.checked('requests', sink))).map(toPlain);
  }

  fail(sink: string, options: FailOptions): void {
    const { data, error } = FAULT.safeParse(options);
    if (error)
      throw new Error(`bad options of \`fail\`: ${error.issues.map((one) => [...one.path, one.message].join(': '))}`);
    for (const double of this.doubles('fail', sink)) double.setFault(data);
  }

  recover(sink: string): void {
    for (const double of this.doubles('recover', sink)) double.setFault(undefined);
  }

  reply(sink: string, event: unknown): void {
    for (const double of this.doubles('reply', sink)) double.reply = fromUser(event);
  }

  wait(duration: string | number): Promise<void> {
    const durationMs = typeof duration === 'string' ? parseDurationMs(duration) : duration;
    if (!(Number.isFinite(durationMs) && durationMs >= 0)) throw new Error(`cannot wait for ${duration} ms`);
    return this.app.wait(durationMs);
  }

  now(): number {
    return Date.now();
  }

  deadLetters(): Value[] {
    const { buffers, appSteps } = this.app;
    return buffers.dead.splice(0).map((letter) => toPlain(describeDeadLetter(letter, appSteps.plan.steps)));
  }

  log(): string[] {
    return this.app.log;
  }

  private doubles(action: Action, sink: string): SinkDouble[] {
    return this.app.doublesOf(this.checked(action, sink));
  }

  private checked(action: Action, name: string): string {
    this.app.appSteps.require(action, name);
    return name;
  }
}

function metadataOf(given: unknown): ValueRecord | undefined {
  if (given === undefined) return undefined;
  const meta = fromUser(given);
  if (!isRecord(meta)) throw new Error('`meta` is not a record');
  return meta;
}
