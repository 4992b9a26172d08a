import { gzipSync } from 'node:zlib';
import type { Cloud } from '../cloud.js';
import type { FoundService, Neighbours, ServiceFactories } from '../gateway/find-services.js';
import { jsonReply } from '../gateway/http.js';
import { AwsError, type AwsRequest, NotModelled, type Operation, readJsonCall } from '../gateway/service.js';
import { type JsonObject, listOf } from '../json.js';
import type { LambdaFunction } from '../lambda/lambda-function.js';
import { messageOf } from '../refusal.js';
import { arnOf } from '../template/identity.js';
import type { Resource } from '../template/stack.js';
import { compileLogFilter } from './log-filter.js';

export const services: ServiceFactories = { logs: (cloud, neighbours) => new Logs(cloud, neighbours) };

const FILTERS_A_GROUP = 2;

interface Subscription {
  readonly id: string;
  readonly group: string;
  readonly target: LambdaFunction;
  matches(line: string): boolean;
}

/** Hands the lines that are put in a log group to its subscriptions, and searches them. Every group has every stream. */
class Logs implements FoundService {
  readonly #subscriptions: Subscription[] = [];
  readonly #lines: { count: number };

  constructor(
    private readonly cloud: Cloud,
    private readonly neighbours: Neighbours,
  ) {
    this.#lines = cloud.lasting('logs', () => ({ count: 0 }));
    for (const filter of cloud.stack.all('AWS::Logs::SubscriptionFilter')) {
      try {
        this.#subscribe(filter);
      } catch (error) {
        cloud.problems.push(`${filter.id}: ${messageOf(error)}`);
      }
    }
    for (const group of new Set(this.#subscriptions.map(({ group }) => group))) {
      const place = ['--log-group-name', group, '--log-stream-name', 'example'];
      const howToSend = ['logs', 'put-log-events', ...place, '--log-events', `timestamp=${Date.now()},message=hello`];
      cloud.standIns.push({ arn: this.#arnOf(group), howToSend });
    }
  }

  /** As a subscription is created, CloudWatch Logs makes sure that it can reach its function. */
  readonly triggers = [
    async (): Promise<void> => {
      const probe = { messageType: 'CONTROL_MESSAGE', owner: 'CloudwatchLogs', logGroup: '', logStream: '' };
      const logEvents = [{ id: '', timestamp: Date.now(), message: 'CWL CONTROL MESSAGE: Checking health' }];
      for (const { id, target } of this.#subscriptions)
        if (this.cloud.stack.creates(id)) this.#deliver(target, { ...probe, subscriptionFilters: [], logEvents });
    },
  ];

  plan(request: AwsRequest): Operation {
    const { action, input } = readJsonCall(request);
    if (action === 'DeleteLogGroup') return this.#deleteGroup(String(input.logGroupName));
    if (action === 'FilterLogEvents') return this.#filter(input);
    if (action !== 'PutLogEvents' && action !== 'CreateLogStream') throw new NotModelled(`logs:${action}`);
    const [group, stream] = [String(input.logGroupName), String(input.logStreamName)];
    const run = async () => {
      if (action === 'PutLogEvents') this.#put(group, stream, listOf(input.logEvents) as JsonObject[]);
      return jsonReply(200, {});
    };
    return { action, resource: `${this.#arnOf(group)}:log-stream:${stream}`, run };
  }

  #filter({
    logGroupName,
    filterPattern = '',
    startTime = 0,
    endTime,
    nextToken = 0,
    ...others
  }: JsonObject): Operation {
    const [unknown] = Object.keys(others);
    if (unknown) throw new NotModelled(`logs:FilterLogEvents with ${unknown}`);
    const run = async () => {
      const hasTerms = readPattern(String(filterPattern));
      const page = this.cloud.logLines.search(
        String(logGroupName),
        Number(nextToken),
        ({ timestamp, message }) =>
          timestamp >= Number(startTime) && timestamp <= Number(endTime ?? Infinity) && hasTerms(message),
      );
      return jsonReply(200, page);
    };
    return { action: 'FilterLogEvents', resource: `${this.#arnOf(String(logGroupName))}:*`, run };
  }

  /** The only groups that the emulator keeps track of are those that a stack has left behind. */
  #deleteGroup(name: string): Operation {
    const run = async () => {
      const group = this.cloud.account.retained.find(({ type, ref }) => type === 'AWS::Logs::LogGroup' && ref === name);
      if (group === undefined) throw new NotModelled(`deleting the log group ${name}, which no stack has left behind`);
      this.cloud.release(group.arn);
      return jsonReply(200, {});
    };
    return { action: 'DeleteLogGroup', resource: this.#arnOf(name), run };
  }

  #subscribe({ id, properties }: Resource<'AWS::Logs::SubscriptionFilter'>): void {
    const { iam, stack } = this.cloud;
    const { LogGroupName: group, DestinationArn, FilterPattern } = properties;
    const target = this.neighbours.functions.namedBy(id, DestinationArn);
    if (target === undefined) return;
    if (this.#subscriptions.filter((other) => other.group === group).length === FILTERS_A_GROUP)
      throw new Error(`the log group ${group} takes ${FILTERS_A_GROUP} subscriptions`);
    const facts = { 'aws:sourcearn': `${this.#arnOf(group)}:*` };
    const permissions = stack.all('AWS::Lambda::Permission').filter((each) => stack.dependsOn(id, each.id));
    if (permissions.length === 0 || !iam.allows('logs.amazonaws.com', 'lambda:InvokeFunction', target.arn, facts))
      throw new Error(`it must depend on a permission that lets ${group} invoke ${target.id}`);
    this.#subscriptions.push({ id, group, target, matches: compileLogFilter(FilterPattern) });
  }

  #put(logGroup: string, logStream: string, given: JsonObject[]): void {
    if (given.length === 0 || given.some(({ message, timestamp }) => !message || !Number.isInteger(timestamp)))
      throw new AwsError('InvalidParameterException', 'There must be log events, each with a message and a timestamp.');
    const lines = given.map(({ timestamp, message }) => {
      return {
        id: `${timestamp}${String(++this.#lines.count).padStart(43, '0')}`,
        timestamp,
        message: String(message),
      };
    });
    for (const { message, timestamp } of lines)
      this.cloud.logLines.put(logGroup, logStream, message, Number(timestamp));
    const head = { messageType: 'DATA_MESSAGE', owner: this.cloud.stack.assembly.account, logGroup, logStream };
    for (const { id, group, target, matches } of this.#subscriptions) {
      const logEvents = group === logGroup ? lines.filter(({ message }) => matches(message)) : [];
      if (logEvents.length > 0) this.#deliver(target, { ...head, subscriptionFilters: [id], logEvents });
    }
  }

  #deliver(target: LambdaFunction, batch: JsonObject): void {
    const data = gzipSync(JSON.stringify(batch)).toString('base64');
    this.neighbours.invoker.enqueue(target, JSON.stringify({ awslogs: { data } }));
  }

  #arnOf(group: string): string {
    return arnOf(this.cloud.stack.assembly, 'logs', `log-group:${group}`);
  }
}

function readPattern(pattern: string): (line: string) => boolean {
  try {
    return compileLogFilter(pattern);
  } catch (error) {
    throw new AwsError('InvalidParameterException', `Invalid filter pattern: ${messageOf(error)}`);
  }
}
