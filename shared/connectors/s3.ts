import { unreadSource } from './aws/unread-source.js';
import type { AwsNeeds } from './kit/aws-needs.js';
import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { fixedPrefixOf } from './s3/key-template.js';
import { type BucketFilter, type S3Config, type S3SinkConfig, type S3SourceConfig, s3Options } from './s3/options.js';
import { openS3Sink } from './s3/sink.js';

declare module './kit/aws-needs.js' {
  interface TriggerSettings {
    /** New objects in a bucket of the user's. */
    bucket: BucketFilter;
  }
}

export const spec: ConnectorSpec<S3Config> = {
  name: 's3',
  summary: 'Reads the new objects of a bucket that exists, or writes events to one as JSON lines, gzip or Parquet.',
  details: `With \`key\` it is a sink, and otherwise a source. [S3](../s3.md) describes both, and \`groundwire backfill\`.

A source streams each new object, unpacks it if it is compressed, and by default makes an event of each line. The bucket
must be in the app's region. Under \`run\` a source reads no objects, and takes events from \`send\` and the console.

A sink writes events with the same \`key\` to one object, whose name is \`key\`, a hash and \`extension\`.`,
  usedAs: ['source', 'sink'],
  options: s3Options,
  roles: ({ mode }) => (mode === 'read' ? { source: true } : { sink: true }),
  format(config) {
    if (config.mode === 'read')
      return {
        codec: 'json',
        preprocessors: ['lines'],
        ...(config.encoding !== undefined && { textOption: 'encoding' }),
      };
    return config.format === 'parquet' ? undefined : { codec: 'json', postprocessors: ['lines'] };
  },
  aws: (config) => (config.mode === 'read' ? sourceNeeds(config) : sinkNeeds(config)),
  metadata: { sets: { $s3: 'The `bucket` and `key` of the object that the event was read from.' } },
  eventsPerRequest: 50_000,
  examples: {
    source: { bucket: 'uploads', prefix: 'logs/' },
    sink: { bucket: 'archive', key: 'events/%Y/%m/%d/', format: 'gzip' },
  },
  acknowledges: 'A source, when the events of an object are in their buffer. A sink, when S3 has the object.',
  testedAgainst: 'fauxqs, a stand-in for S3, and the emulator. DuckDB reads its Parquet.',
};

export function open(config: S3Config, context: ConnectorContext): Connector {
  if (config.mode === 'write') return openS3Sink(config, context);
  return unreadSource(context, `only AWS announces the new objects of ${config.bucket}`);
}

/** Listing lets S3 say that an object is missing, where it would otherwise deny access. */
function grantsUnder(bucket: string, prefix: string, actions: string[]): NonNullable<AwsNeeds['grants']> {
  const inS3 = { service: 's3', region: '', account: '' };
  const wildcardReason = 'Objects under this prefix are named at run time.';
  return [
    { actions, arn: { ...inS3, resource: `${bucket}/${prefix}*` }, wildcardReason },
    { actions: ['s3:ListBucket'], arn: { ...inS3, resource: bucket } },
  ];
}

function sourceNeeds({ bucket, prefix, suffix }: S3SourceConfig): AwsNeeds {
  return {
    source: { kind: 'bucket', bucket, prefix, suffix },
    grants: grantsUnder(bucket, prefix, ['s3:GetObject', 's3:GetObjectVersion']),
    reads: { service: 's3', name: bucket, prefix, suffix },
  };
}

function sinkNeeds({ bucket, key, extension, gatherS }: S3SinkConfig): AwsNeeds {
  const prefix = fixedPrefixOf(key);
  return {
    grants: grantsUnder(bucket, prefix, ['s3:PutObject']),
    writes: { service: 's3', name: bucket, prefix, suffix: extension },
    gatherS,
  };
}
