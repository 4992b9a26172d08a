import type { ConnectorSpec } from './kit/spec.js';

interface Config {
  readonly maxBytes: number | undefined;
}

export const spec: ConnectorSpec<Config> = {
  name: 'wal',
  summary: 'A write-ahead log: events are stored before their source is acknowledged, and leave in order by `out`.',
  details:
    'Under `run` the log is in the data folder and survives `kill -9`. On AWS it is an SQS queue. In a wire file, write `{buffer, Name, wal, []}`; in a query, use `qos::wal`.',
  usedAs: [],
  options: (z, usage) =>
    z
      .strictObject({
        path: z.string().optional().describe('Has no effect: the log is in the folder that `--data` names.'),
        dir: z.string().optional().describe('The older name of `path`.'),
        chunk_size: z.int().positive().optional().describe('In bytes. See `max_chunks`.'),
        max_chunks: z.int().positive().optional().describe('At this many chunks, the log slows its sources.'),
      })
      .transform((written) => {
        for (const option of ['path', 'dir'] as const) {
          if (written[option] !== undefined) usage.warn([option], 'the log is kept in the data folder (`--data`)');
        }
        const { chunk_size: size, max_chunks: count } = written;
        if ((size === undefined) !== (count === undefined)) {
          usage.warn([], '`chunk_size` and `max_chunks` bound the log only together');
        }
        return { maxBytes: size && count ? size * count : undefined };
      }),
  roles: () => ({ sink: true, replies: true }),
  buffer: (config) => config,
  aws: () => ({}),
  examples: {},
  acknowledges: 'When the event is on disk, or in the queue.',
  testedAgainst: 'The local store, with `kill -9`.',
};
