import type { Context } from 'aws-lambda';
import { type S3, s3Client } from '../shared/aws/clients.js';
import { referenceFetcher } from '../shared/aws/fetch-reference.js';
import { type FunctionProgram, OUTPUT_OBJECTS, type Route, TRACE_VARIABLE } from '../shared/aws/function-program.js';
import { MESSAGE_BLOBS, s3Blobs } from '../shared/aws/s3-blobs.js';
import { regionOfQueueUrl } from '../shared/aws/sqs.js';
import { type SqsApi, sqsOfFunction } from '../shared/aws/sqs-api.js';
import { SqsQueue } from '../shared/aws/sqs-queue.js';
import { budgetOf } from '../shared/aws/time-budget.js';
import type { QueueWriter } from '../shared/buffers/queue.js';
import { type Destination, QueueSender } from '../shared/buffers/queue-sender.js';
import { entryOf } from '../shared/collections.js';
import { runAsGroundwire } from '../shared/connectors/module/user-code.js';
import { Engine } from '../shared/engine/engine.js';
import type { Host } from '../shared/engine/host.js';
import { messageOf } from '../shared/failure.js';
import { createLogger, type Logger, type LogWriter } from '../shared/log.js';
import { readRustLog } from '../shared/log-filter.js';
import { groupOfPartition, partitionerOf } from '../shared/state/partitions.js';
import { TRACE_LEVELS, writeRecords } from '../shared/trace/record.js';
import { Tracer } from '../shared/trace/tracer.js';
import { watchLines, writeOwnLines } from './own-lines.js';
import { PROBE_VARIABLE, Probe } from './probe.js';
import { hasUserCode, surviveStrayErrors } from './stray-errors.js';
import { Telemetry } from './telemetry.js';

export type Invocation = Pick<Context, 'getRemainingTimeInMillis'>;

const { isShown } = readRustLog(process.env.RUST_LOG);

const writeLog: LogWriter = ({ level, logger, message }) => {
  if (!isShown(level, logger)) return;
  const line = { timestamp: new Date().toISOString(), level: level.toUpperCase(), logger, message };
  writeOwnLines(process.stderr, `${JSON.stringify(line)}\n`);
};

export function requiredVariable(name: string): string {
  const value = process.env[name];
  if (value === undefined) throw new Error(`the environment variable ${name} is not set`);
  return value;
}

/** What every handler is built on: an engine for the program's steps, with SQS behind it. */
export class FunctionRuntime {
  readonly engine: Engine;
  readonly sender: QueueSender;
  readonly fetchReference: Host['fetchReference'];
  readonly log: Logger = createLogger('groundwire::function', writeLog);
  readonly s3: () => Promise<S3> = s3Client();
  readonly bucket = process.env.GROUNDWIRE_BUCKET;
  private readonly blobs = s3Blobs(this.s3, this.bucket, MESSAGE_BLOBS);
  private readonly clients = new Map<string | undefined, SqsApi>();
  private readonly queues = new Map<string, SqsQueue>();
  private readonly hasUserCode: boolean;
  private readonly telemetry: Telemetry;
  private readonly tracer: Tracer;
  private readonly probe: Probe | undefined;
  private readonly host: Host;
  /** The engines of a keeper's other partitions report like the first. */
  private readonly others: { readonly telemetry: Telemetry; readonly probe: Probe | undefined }[] = [];
  private readonly groupings = new Map<Route, Destination['groupOf']>();

  constructor(readonly program: FunctionProgram) {
    watchLines();
    const { readers, routes, steps, secretsTtlMs } = program;
    this.fetchReference = referenceFetcher({ secret: readers.secret?.(), ssm: readers.ssm?.() }, secretsTtlMs);
    this.tracer = new Tracer(TRACE_LEVELS.find((level) => level === process.env[TRACE_VARIABLE]) ?? program.trace);
    const host: Host = {
      platform: 'aws',
      tracer: this.tracer,
      writeLog,
      settle: (leftovers) =>
        this.sender.store(leftovers).catch((thrown: unknown) => {
          this.telemetry.countStoreFailure();
          throw thrown;
        }),
      exit: (_status, how) => this.log.error(how?.reason ?? 'a step asked to exit, which a function cannot do'),
      fetchReference: this.fetchReference,
      ...(program.cursors && { resumption: program.cursors(requiredVariable('GROUNDWIRE_TABLE'), this.blobs) }),
      rateAccounts: program.rateAccounts?.(requiredVariable('GROUNDWIRE_TABLE'), this.blobs),
      putObject: async (key, Body) => {
        const { sdk, client } = await this.s3();
        await client.send(new sdk.PutObjectCommand({ Bucket: this.bucket, Key: OUTPUT_OBJECTS + key, Body }));
      },
    };
    this.host = host;
    this.engine = new Engine(steps, host, (step) => Object.hasOwn(routes, step));
    this.hasUserCode = steps.some(hasUserCode);
    if (this.hasUserCode) surviveStrayErrors((message) => this.log.error(this.engine.redact(message)));
    if (program.hurry) this.engine.hurry(program.hurry);
    this.telemetry = new Telemetry(program, this.engine);
    this.probe = process.env[PROBE_VARIABLE] ? new Probe(this.engine) : undefined;
    host.tap = this.probe?.tap;
    const deadLetterUrl = requiredVariable(program.deadLetters);
    this.sender = new QueueSender({
      blobs: this.blobs,
      deadLetters: new SqsQueue(this.clientFor(deadLetterUrl), deadLetterUrl, this.blobs, false),
      destinationOf: (step, isDelayed) => this.destinationOf(step, isDelayed),
      detour: (failed, cause) => this.detour(failed, cause),
    });
  }

  /** Another engine for the same steps, with state of its own. */
  addEngine(): Engine {
    const { program } = this;
    const engine = new Engine(program.steps, this.host, (step) => Object.hasOwn(program.routes, step));
    this.others.push({ telemetry: new Telemetry(program, engine), probe: this.probe && new Probe(engine) });
    return engine;
  }

  queue(variable: string): SqsQueue {
    const url = requiredVariable(variable);
    const blobs = this.program.queues[variable]?.isForeign ? undefined : this.blobs;
    const queue = this.queues.get(variable) ?? new SqsQueue(this.clientFor(url), url, blobs);
    this.queues.set(variable, queue);
    return queue;
  }

  /** Runs one invocation's work within its time. Nothing is left running after it, as the process is then frozen. */
  async invoke<T>(invocation: Invocation, work: () => Promise<T>): Promise<T> {
    this.engine.setDeadline(Date.now() + budgetOf(invocation.getRemainingTimeInMillis()));
    this.tracer.renew();
    try {
      return await this.asOwnWork(work);
    } catch (thrown) {
      throw new Error(this.engine.redact(messageOf(thrown)));
    } finally {
      await this.engine.quiesce();
      await this.report();
    }
  }

  /** Marks work as Groundwire's. That slows every promise a little, so it is done only beside users' code. */
  asOwnWork<T>(work: () => T): T {
    return this.hasUserCode ? runAsGroundwire(work) : work();
  }

  async report(): Promise<void> {
    for (const { telemetry, probe } of [{ telemetry: this.telemetry, probe: this.probe }, ...this.others]) {
      await telemetry.flush().catch((thrown: unknown) => this.log.warn(`metrics were not sent: ${messageOf(thrown)}`));
      probe?.flush();
    }
    const records = this.tracer.take();
    if (records.length > 0) writeOwnLines(process.stderr, writeRecords(records));
    this.tracer.renew();
  }

  /**
   * When the next queue fails, events wait in this worker's own. Failing their message would repeat its other sinks,
   * and in the end the message would be taken for the cause of a crash.
   */
  private detour(failed: QueueWriter, cause: unknown): QueueWriter | undefined {
    const own = this.program.detourQueue === undefined ? undefined : this.queue(this.program.detourQueue);
    if (own === undefined || own === failed) return undefined;
    this.log.error(`events wait in this worker's own queue, as the next one failed: ${messageOf(cause)}`);
    return own;
  }

  private clientFor(url: string): SqsApi {
    const region = regionOfQueueUrl(url);
    const client = this.clients.get(region) ?? sqsOfFunction(region);
    this.clients.set(region, client);
    return client;
  }

  private destinationOf(step: string, isDelayed: boolean): Destination {
    const { routes, queues } = this.program;
    // A step that a redeploy removed has no route, and whoever reads this function's own queue will say so.
    const route = Object.hasOwn(routes, step) ? routes[step] : routes[this.program.subject];
    if (route === undefined) throw new Error(`there is no queue for the step \`${step}\``);
    const variable = (isDelayed && route.whileDelayed) || route.queue;
    const isSplit = route.partitions !== undefined && variable === route.queue;
    const groupOf = isSplit ? entryOf(this.groupings, route, () => groupingOf(route)) : undefined;
    return { queue: this.queue(variable), entryStep: queues[variable]?.entryStep, groupOf };
  }
}

function groupingOf({ partitions }: Route): Destination['groupOf'] {
  const partitionOf = partitions && partitionerOf(partitions);
  return partitionOf && ((delivery) => groupOfPartition(partitionOf(delivery, partitions.count)));
}
