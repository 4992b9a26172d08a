import { ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { describe, expect, it } from 'vitest';
import { project } from '../support/cli.js';
import { emulate, resourcesOf, synth } from '../support/emulated.js';
import { numbered } from '../support/recorder.js';

const QUERIES = {
  filter: 'select {"twice": event.n * 2, "exact": 1553077007898214001 + 0} from in where event.n > 1 into out;',
  timed: `define window w from tumbling with interval = 2000000000 end;
    select {"timed": aggr::stats::count()} from in[w] into out;`,
  counter: `define operator counter from generic::counter; create operator counter;
    select event from in into counter; select {"counted": event.count} from counter into out;`,
  batch: `define operator batch from generic::batch with count = 2 end; create operator batch;
    select {"batched": event.n} from in into batch; select event from batch into out;`,
  hoard: `define script hoard state [] script use std::array; let state = array::push(state, event.noise); {"hoarded": array::len(state)} end;
    create script hoard; select event from in into hoard; select event from hoard into out;`,
};

describe('pipelines on Lambda', () => {
  it('filter without a queue of their own, and keep windows, counters, batches and large state behind one', async () => {
    const app = project({ 'groundwire.yaml': 'name: state' });
    const terms = Object.entries(QUERIES).map(([name, query]) => {
      app.write(`${name}.trickle`, query);
      return `{buffer, ${name}, libemp_simple_buffer, []}. {sink, ${name}, pipeline, [{file, "${name}.trickle"}]}.
        {stack, ${name}, [${name}, stdout]}.`;
    });
    app.write('app.wire', `{sink, stdout, []}. ${terms.join('\n')}`);
    const { dir, template } = await synth(app);
    const fifoQueues = resourcesOf(template, 'AWS::SQS::Queue').filter(
      ([, { Properties }]) => Properties.FifoQueue && Properties.RedrivePolicy,
    );
    expect(fifoQueues).toHaveLength(4);
    const cloud = await emulate(app, dir);
    const printed = (key) => cloud.printed().flatMap((event) => event[key] ?? []);

    await cloud.send(numbered(3), 'filter');
    await cloud.until(() => printed('twice').length > 0);
    expect(cloud.output.stdout).toContain('{"twice":4,"exact":1553077007898214001}');

    await cloud.send(numbered(3), 'timed');
    await cloud.until(() => printed('timed').length > 0);
    expect(printed('timed')).toEqual([3]);

    for (const round of [0, 1]) {
      await cloud.send([{ n: round }], 'counter');
      await cloud.send([{ n: round }], 'batch');
      const noise = Buffer.from(crypto.getRandomValues(new Uint8Array(60_000))).toString('base64');
      await cloud.send([{ noise }], 'hoard');
      await cloud.drained();
    }
    expect(['counted', 'batched', 'hoarded'].map(printed)).toEqual([
      [1, 2],
      [0, 1],
      [1, 2],
    ]);
    const s3 = new S3Client({ ...cloud.deployed.options, forcePathStyle: true });
    const { Contents } = await s3.send(
      new ListObjectsV2Command({ Bucket: cloud.deployed.resources('bucket')[0].address }),
    );
    // Each of the two commits is there until the next checkpoint.
    expect(Contents.map(({ Key }) => Key)).toEqual(Array(2).fill(expect.stringMatching(/^groundwire\/state\//)));
    expect(cloud.emulator.violations).toEqual([]);
  }, 300_000);
});
