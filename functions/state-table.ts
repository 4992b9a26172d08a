import { dynamoApi } from '../shared/aws/dynamo-api.js';
import { DynamoState } from '../shared/aws/dynamo-state.js';
import { STATE_BLOBS, s3Blobs } from '../shared/aws/s3-blobs.js';
import { type FunctionRuntime, requiredVariable } from './runtime.js';

export function stateTable({ s3, bucket }: FunctionRuntime): DynamoState {
  return new DynamoState(dynamoApi(), requiredVariable('GROUNDWIRE_TABLE'), s3Blobs(s3, bucket, STATE_BLOBS));
}
