import { randomUUID } from 'node:crypto';
import { statSync } from 'node:fs';
import type { Cloud } from '../cloud.js';
import { NETWORK_INTERFACE_ACTIONS } from '../iam/aws-managed-policies.js';
import type { Resource } from '../template/stack.js';
import { environmentOf, environmentProblems } from './environment.js';
import { type Answer, errorJson, Instance, type InvocationContext } from './instance.js';
import { MAX_HOPS, nextHop } from './lineage.js';
import type { Sandbox } from './sandbox.js';
import { Slots } from './slots.js';

export const MAX_PAYLOAD_BYTES = 6 * 1024 * 1024;
/** Lambda gives initialization 10 s, and then tries it again within the function's timeout. */
const INIT_ALLOWANCE_MS = 10_000;
const NEW_ACCOUNT_CONCURRENCY = 10;

/** `payload` is the handler's result, or else the error, as JSON. Only `ok` and `failed` ran the function. */
export interface Outcome {
  status: 'ok' | 'failed' | 'throttled' | 'loop-cut';
  payload: string;
}

export interface InvokeOptions {
  /** The X-Ray headers of the requests or messages that led here. */
  causes?: (string | undefined)[];
  requestId?: string;
  /** Awaited when a process is ready, just before the handler is called. */
  onStart?(): Promise<void>;
}

interface Environment {
  instance: Instance;
  /** How many more AWS calls the running invocation may make before an injected fault kills it. */
  callsLeft: number;
}

function summarize(json: string): string {
  const { errorType, errorMessage } = JSON.parse(json);
  return `${errorType}: ${errorMessage}`;
}

export class LambdaFunction {
  readonly id: string;
  readonly arn: string;
  readonly roleArn: string;
  readonly slots: Slots;
  readonly #asset: string;
  readonly #instances = new Set<Instance>();
  readonly #idle: Environment[] = [];
  #running = 0;
  #halted = false;

  constructor(
    private readonly cloud: Cloud,
    private readonly sandbox: Sandbox,
    readonly resource: Resource<'AWS::Lambda::Function'>,
  ) {
    const { id, arn, properties } = resource;
    this.id = id;
    this.arn = arn;
    this.roleArn = properties.Role;
    this.slots = new Slots(cloud.options.maxInstances);
    this.#asset = cloud.stack.assembly.assets.get(properties.Code.S3Key) ?? '';
    if (statSync(this.#asset, { throwIfNoEntry: false })?.isDirectory()) sandbox.upload(this.#asset);
    else cloud.problems.push(`${id}: its code ${properties.Code.S3Key} is not a folder of the assembly`);
    cloud.problems.push(...environmentProblems(properties.Environment.Variables).map((each) => `${id}: ${each}`));
    cloud.iam.requireTrust(id, this.roleArn, 'lambda.amazonaws.com', arn);
    if (properties.VpcConfig) cloud.iam.require(id, this.roleArn, NETWORK_INTERFACE_ACTIONS, '*');
  }

  get busy(): boolean {
    return this.#running > 0;
  }

  async invoke(
    payload: string,
    { causes = [], requestId = randomUUID(), onStart }: InvokeOptions = {},
  ): Promise<Outcome> {
    const { RecursiveLoop } = this.resource.properties;
    const { traceHeader, hops } = nextHop(this.arn, causes);
    if (hops > MAX_HOPS && RecursiveLoop !== 'Allow') {
      this.cloud.violation(`${this.id}: Lambda cut a recursive loop after ${MAX_HOPS} invocations`);
      return { status: 'loop-cut', payload: errorJson('RecursiveInvocationException', 'Lambda detected a loop') };
    }
    const slot = await this.slots.take();
    const limit = this.#halted ? undefined : this.#limitReached();
    if (this.#halted || limit !== undefined) {
      slot.release();
      if (limit !== undefined) {
        this.cloud.notice(`${this.id} was throttled at ${limit}`);
        this.putMetric('Throttles', 1);
      }
      return { status: 'throttled', payload: errorJson('TooManyRequestsException', 'Rate Exceeded.') };
    }
    const share = this.resource.properties.ReservedConcurrentExecutions === undefined ? 1 : 0;
    this.cloud.concurrency += share;
    this.#running++;
    const bytes = Buffer.byteLength(payload);
    this.cloud.options.onCall?.({
      service: 'lambda',
      action: 'Invoke',
      resource: this.arn,
      functionId: this.id,
      bytes,
    });
    try {
      const context = { awsRequestId: requestId, invokedFunctionArn: this.arn, traceHeader };
      const { kind, json } = await this.#run(payload, context, async () => {
        await onStart?.();
        slot.running();
      });
      this.putMetric('Invocations', 1);
      this.putMetric('Errors', kind === 'result' ? 0 : 1);
      return { status: kind === 'result' ? 'ok' : 'failed', payload: json };
    } finally {
      this.cloud.concurrency -= share;
      this.#running--;
      slot.release();
    }
  }

  putMetric(name: string, value: number): void {
    this.cloud.metrics.put({ namespace: 'AWS/Lambda', name, dimensions: { FunctionName: this.resource.name } }, value);
  }

  /** Ends every process, and starts no more. */
  async halt(): Promise<void> {
    this.#halted = true;
    const instances = [...this.#instances];
    for (const instance of instances) instance.kill('Runtime.ExitError', 'the emulator stopped');
    await Promise.all(instances.map(({ closed }) => closed));
  }

  /** Names the limit that leaves no room for one more invocation. Reserved concurrency is apart from the account's. */
  #limitReached(): string | undefined {
    const reserved = this.resource.properties.ReservedConcurrentExecutions;
    if (reserved !== undefined)
      return this.#running >= reserved ? `its reserved concurrency of ${reserved}` : undefined;
    const { accountConcurrency = NEW_ACCOUNT_CONCURRENCY, faults } = this.cloud.options;
    const isFull = this.cloud.concurrency >= accountConcurrency || faults?.isThrottled?.(this.id);
    return isFull ? `the account's concurrency limit of ${accountConcurrency}` : undefined;
  }

  async #run(payload: string, context: InvocationContext, onStart: () => Promise<void>): Promise<Answer> {
    const timeoutMs = this.resource.properties.Timeout * 1000;
    let environment = this.#idle.pop();
    while (environment !== undefined && !environment.instance.alive) environment = this.#idle.pop();
    if (environment === undefined) {
      environment = this.#start();
      const answer = await environment.instance.initialized(INIT_ALLOWANCE_MS + timeoutMs);
      if (answer.kind !== 'ready') {
        if (!this.#halted) this.cloud.violation(`${this.id} failed to start: ${summarize(answer.json)}`);
        return answer;
      }
    }
    await onStart();
    const { instance } = environment;
    const { killAfterMs, killAfterCalls } = this.cloud.options.faults?.onInvoke?.(this.id) ?? {};
    environment.callsLeft = killAfterCalls ?? Number.POSITIVE_INFINITY;
    if (killAfterCalls === 0) killAsFault(instance);
    const timer = killAfterMs === undefined ? undefined : setTimeout(killAsFault, killAfterMs, instance);
    const answer = withinLimit(await instance.invoke(payload, context, timeoutMs));
    clearTimeout(timer);
    if (instance.alive) this.#idle.push(environment);
    if (answer.kind !== 'result' && !this.#halted) this.cloud.notice(`${this.id} failed: ${summarize(answer.json)}`);
    if (answer.kind !== 'result') return answer;
    return { ...answer, json: this.cloud.options.faults?.onResult?.(this.id, answer.json) ?? answer.json };
  }

  #start(): Environment {
    const { cloud, id, resource } = this;
    const caller = cloud.iam.issue({
      label: id,
      principal: this.roleArn,
      functionId: id,
      afterCall: () => {
        if (--environment.callsLeft === 0) killAsFault(instance);
      },
    });
    const variables = environmentOf(cloud, resource, caller.credentials);
    const child = this.sandbox.start(this.#asset, resource.properties.MemorySize, variables);
    const logGroup = resource.properties.LoggingConfig?.LogGroup ?? `/aws/lambda/${resource.name}`;
    const logStream = randomUUID();
    const instance = new Instance(child, (stream, line) => {
      cloud.metrics.extract(line);
      cloud.logLines.put(logGroup, logStream, line);
      cloud.options.onOutput(id, stream, line);
    });
    const environment = { instance, callsLeft: Number.POSITIVE_INFINITY };
    this.#instances.add(instance);
    void instance.closed.then(() => {
      this.#instances.delete(instance);
      cloud.iam.revoke(caller);
    });
    return environment;
  }
}

function killAsFault(instance: Instance): void {
  instance.kill('Runtime.ExitError', 'killed by an injected fault');
}

function withinLimit(answer: Answer): Answer {
  if (Buffer.byteLength(answer.json) <= MAX_PAYLOAD_BYTES) return answer;
  return { kind: 'error', json: errorJson('Function.ResponseSizeTooLarge', 'the response is over 6 MB') };
}
