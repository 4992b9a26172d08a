import { expect, it } from 'vitest';
import { DynamoState } from '../../shared/aws/dynamo-state.js';

it('pauses before it asks again for keys that DynamoDB left unread', async () => {
  const pauses = [];
  let hasPaused = false;
  const call = async (_, { RequestItems: { table } }) => {
    pauses.push(hasPaused);
    hasPaused = false;
    process.nextTick(() => {
      hasPaused = true;
    });
    const [first, ...Keys] = table.Keys;
    const item = { ...first, version: { N: '1' }, body: { S: '-' } };
    return { Responses: { table: [item] }, UnprocessedKeys: { table: { Keys } } };
  };
  const records = await new DynamoState(call, 'table', undefined).read(['a', 'b', 'c']);
  expect([...records.keys()]).toEqual(['a', 'b', 'c']);
  expect(pauses).toEqual([false, true, true]);
});
