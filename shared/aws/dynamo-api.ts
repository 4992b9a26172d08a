// The calls that an app's own table needs.
import type * as Sdk from '@aws-sdk/client-dynamodb';
import { lazy } from '../lazy.js';
import { type ClientOptions, clientConfig } from './clients.js';
import { type Api, type JsonService, lightWherePossible } from './json-api.js';

type Actions = {
  BatchGetItem: [Sdk.BatchGetItemInput, Sdk.BatchGetItemOutput];
  PutItem: [Sdk.PutItemInput, unknown];
};

export type DynamoApi = Api<Actions>;

const DYNAMODB: JsonService = {
  name: 'dynamodb',
  variable: 'DYNAMODB',
  targetPrefix: 'DynamoDB_20120810',
  headers: { 'Content-Type': 'application/x-amz-json-1.0' },
};

export function dynamoApi(options?: ClientOptions, requestTimeoutMs?: number): DynamoApi {
  const load = lazy(async () => {
    const { BatchGetItemCommand, DynamoDBClient, PutItemCommand } = await import('@aws-sdk/client-dynamodb');
    const commands = { BatchGetItem: BatchGetItemCommand, PutItem: PutItemCommand };
    return { commands, client: new DynamoDBClient(clientConfig(options, requestTimeoutMs)) };
  });
  return lightWherePossible<Actions>(DYNAMODB, options, async (action, input) => {
    const { commands, client } = await load();
    const Command = commands[action] as new (input: unknown) => Sdk.BatchGetItemCommand;
    return client.send(new Command(input));
  });
}
