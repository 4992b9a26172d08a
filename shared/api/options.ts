// Made from the specs by `npm run reference`. Edit those, not this.
import type { FaultHandler } from './fault-handler.js';
import type { Grant } from './step.js';

/** A variable of the environment, which is filled in when the app is compiled. */
type Variable = `\${env:${string}}`;

/** Requests and their span, such as `5/s`, `100/m` or `1/200ms`. */
type Rate = `${number}/${number | ''}${'ms' | 's' | 'm' | 'h' | 'd'}` | Variable;

export type RateOptions<Event> = Rate | { limit: Rate; key?: string | ((event: Event) => unknown) };

export type RetryOptions = {
  /** How long to keep trying, such as `24h`. */
  for?: string;
  /** The most attempts. Default 9, or no limit if there is a `for`. */
  attempts?: number | Variable;
  /** The longest wait between two attempts. Default `15m`. */
  max_wait?: string;
};

type Codec =
  | "binary"
  | { name: "binary"; config?: Readonly<Record<string, never>> }
  | "binflux"
  | { name: "binflux"; config?: Readonly<Record<string, never>> }
  | "csv"
  | { name: "csv"; config?: {
    /** The character between fields. By default a comma. */
    delimiter?: string;
    /** Whether the first row names the columns, and rows are records. */
    header?: boolean | Variable;
    /** The keys to write, in order. In reading, the names for data that has no header. */
    columns?: ReadonlyArray<string>;
    /** Whether an apostrophe is written before a string that a spreadsheet would run as a formula. Default `false`. */
    escape_formulas?: boolean | Variable;
  } }
  | "dogstatsd"
  | { name: "dogstatsd"; config?: Readonly<Record<string, never>> }
  | "graphite-plaintext"
  | { name: "graphite-plaintext"; config?: Readonly<Record<string, never>> }
  | "graphite"
  | { name: "graphite"; config?: Readonly<Record<string, never>> }
  | "influx"
  | { name: "influx"; config?: Readonly<Record<string, never>> }
  | "json"
  | { name: "json"; config?: {
    /** Whether the keys of records are written in sorted order. Default `"unsorted"`. */
    mode?: "sorted" | "unsorted" | Variable;
    /** Reads each element of an array as an event. `true` is for a document that is an array, a key such as `"Records"` for an array in a record, and a list of keys for one that lies deeper. */
    split_array?: boolean | Variable | string | ReadonlyArray<string>;
  } }
  | "json-sorted"
  | { name: "json-sorted"; config?: {
    /** Whether the keys of records are written in sorted order. Default `"sorted"`. */
    mode?: "sorted" | "unsorted" | Variable;
    /** Reads each element of an array as an event. `true` is for a document that is an array, a key such as `"Records"` for an array in a record, and a list of keys for one that lies deeper. */
    split_array?: boolean | Variable | string | ReadonlyArray<string>;
  } }
  | "msgpack"
  | { name: "msgpack"; config?: Readonly<Record<string, never>> }
  | "null"
  | { name: "null"; config?: Readonly<Record<string, never>> }
  | "statsd"
  | { name: "statsd"; config?: Readonly<Record<string, never>> }
  | "string"
  | { name: "string"; config?: {
    /** Whether text that was split into lines loses its blank lines and the spaces at line ends. Default `true`. */
    trim?: boolean | Variable;
  } }
  | "syslog"
  | { name: "syslog"; config?: Readonly<Record<string, never>> }
  | "yaml"
  | { name: "yaml"; config?: Readonly<Record<string, never>> };

type Preprocessor =
  | "base64"
  | { name: "base64"; config?: Readonly<Record<string, never>> }
  | "decompress"
  | { name: "decompress"; config?: {
    /** The format that the data must be in. `xz2` is `xz`. Default `"autodetect"`. */
    algorithm?: "autodetect" | "gzip" | "zlib" | "xz" | "xz2" | "snappy" | "lz4" | "zstd" | "br" | Variable;
  } }
  | "gelf-chunking"
  | { name: "gelf-chunking"; config?: Readonly<Record<string, never>> }
  | "gelf"
  | { name: "gelf"; config?: Readonly<Record<string, never>> }
  | "gzip"
  | { name: "gzip"; config?: Readonly<Record<string, never>> }
  | "ingest-ns"
  | { name: "ingest-ns"; config?: Readonly<Record<string, never>> }
  | "ingest-timestamp"
  | { name: "ingest-timestamp"; config?: Readonly<Record<string, never>> }
  | "length-prefixed"
  | { name: "length-prefixed"; config?: Readonly<Record<string, never>> }
  | "length-prefix"
  | { name: "length-prefix"; config?: Readonly<Record<string, never>> }
  | "lz4"
  | { name: "lz4"; config?: Readonly<Record<string, never>> }
  | "remove-empty"
  | { name: "remove-empty"; config?: Readonly<Record<string, never>> }
  | "separate"
  | { name: "separate"; config?: {
    /** The character between messages. Default `"\n"`. */
    separator?: string;
    /** The most bytes in a line. 0 stands for the default, which is the limit on any event. Default `16777216`. */
    max_length?: number | Variable;
    /** Whether an unfinished line waits for the next chunk. If not, each chunk ends its last line. Default `true`. */
    buffered?: boolean | Variable;
  } }
  | "lines"
  | { name: "lines"; config?: {
    /** The character between messages. Default `"\n"`. */
    separator?: string;
    /** The most bytes in a line. 0 stands for the default, which is the limit on any event. Default `16777216`. */
    max_length?: number | Variable;
    /** Whether an unfinished line waits for the next chunk. If not, each chunk ends its last line. Default `true`. */
    buffered?: boolean | Variable;
  } }
  | "lines-null"
  | { name: "lines-null"; config?: {
    /** The character between messages. Default `"\u0000"`. */
    separator?: string;
    /** The most bytes in a line. 0 stands for the default, which is the limit on any event. Default `16777216`. */
    max_length?: number | Variable;
    /** Whether an unfinished line waits for the next chunk. If not, each chunk ends its last line. Default `true`. */
    buffered?: boolean | Variable;
  } }
  | "lines-pipe"
  | { name: "lines-pipe"; config?: {
    /** The character between messages. Default `"|"`. */
    separator?: string;
    /** The most bytes in a line. 0 stands for the default, which is the limit on any event. Default `16777216`. */
    max_length?: number | Variable;
    /** Whether an unfinished line waits for the next chunk. If not, each chunk ends its last line. Default `true`. */
    buffered?: boolean | Variable;
  } }
  | "lines-no-buffer"
  | { name: "lines-no-buffer"; config?: {
    /** The character between messages. Default `"\n"`. */
    separator?: string;
    /** The most bytes in a line. 0 stands for the default, which is the limit on any event. Default `16777216`. */
    max_length?: number | Variable;
    /** Whether an unfinished line waits for the next chunk. If not, each chunk ends its last line. Default `false`. */
    buffered?: boolean | Variable;
  } }
  | "lines-cr-no-buffer"
  | { name: "lines-cr-no-buffer"; config?: {
    /** The character between messages. Default `"\r"`. */
    separator?: string;
    /** The most bytes in a line. 0 stands for the default, which is the limit on any event. Default `16777216`. */
    max_length?: number | Variable;
    /** Whether an unfinished line waits for the next chunk. If not, each chunk ends its last line. Default `false`. */
    buffered?: boolean | Variable;
  } }
  | "snappy"
  | { name: "snappy"; config?: Readonly<Record<string, never>> }
  | "textual-length-prefixed"
  | { name: "textual-length-prefixed"; config?: Readonly<Record<string, never>> }
  | "textual-length-prefix"
  | { name: "textual-length-prefix"; config?: Readonly<Record<string, never>> }
  | "xz"
  | { name: "xz"; config?: Readonly<Record<string, never>> }
  | "xz2"
  | { name: "xz2"; config?: Readonly<Record<string, never>> }
  | "zlib"
  | { name: "zlib"; config?: Readonly<Record<string, never>> }
  | "zstd"
  | { name: "zstd"; config?: Readonly<Record<string, never>> };

type Postprocessor =
  | "base64"
  | { name: "base64"; config?: Readonly<Record<string, never>> }
  | "chunk"
  | { name: "chunk"; config?: {
    /** The most bytes in one message. */
    max_bytes: number | Variable;
  } }
  | "compress"
  | { name: "compress"; config?: {
    /** The format to write. `xz2` is `xz`, and `br` is brotli. */
    algorithm: "gzip" | "zlib" | "xz" | "xz2" | "snappy" | "lz4" | "zstd" | "br" | Variable;
    /** The effort: 0 to 9 for gzip, zlib and xz, 0 to 16 for lz4, -7 to 22 for zstd, 0 to 11 for br. */
    level?: number | Variable;
  } }
  | "stream-compress"
  | { name: "stream-compress"; config?: {
    /** The format to write. `xz2` is `xz`, and `br` is brotli. */
    algorithm: "gzip" | "zlib" | "xz" | "xz2" | "snappy" | "lz4" | "zstd" | "br" | Variable;
    /** The effort: 0 to 9 for gzip, zlib and xz, 0 to 16 for lz4, -7 to 22 for zstd, 0 to 11 for br. */
    level?: number | Variable;
  } }
  | "gelf-chunking"
  | { name: "gelf-chunking"; config?: Readonly<Record<string, never>> }
  | "gelf"
  | { name: "gelf"; config?: Readonly<Record<string, never>> }
  | "gzip"
  | { name: "gzip"; config?: Readonly<Record<string, never>> }
  | "ingest-ns"
  | { name: "ingest-ns"; config?: Readonly<Record<string, never>> }
  | "ingest-timestamp"
  | { name: "ingest-timestamp"; config?: Readonly<Record<string, never>> }
  | "length-prefixed"
  | { name: "length-prefixed"; config?: Readonly<Record<string, never>> }
  | "length-prefix"
  | { name: "length-prefix"; config?: Readonly<Record<string, never>> }
  | "lz4"
  | { name: "lz4"; config?: Readonly<Record<string, never>> }
  | "separate"
  | { name: "separate"; config?: {
    /** The text after each message. Default `"\n"`. */
    separator?: string;
  } }
  | "lines"
  | { name: "lines"; config?: {
    /** The text after each message. Default `"\n"`. */
    separator?: string;
  } }
  | "snappy"
  | { name: "snappy"; config?: Readonly<Record<string, never>> }
  | "textual-length-prefixed"
  | { name: "textual-length-prefixed"; config?: Readonly<Record<string, never>> }
  | "textual-length-prefix"
  | { name: "textual-length-prefix"; config?: Readonly<Record<string, never>> }
  | "xz"
  | { name: "xz"; config?: Readonly<Record<string, never>> }
  | "xz2"
  | { name: "xz2"; config?: Readonly<Record<string, never>> }
  | "zlib"
  | { name: "zlib"; config?: Readonly<Record<string, never>> }
  | "zstd"
  | { name: "zstd"; config?: Readonly<Record<string, never>> };

interface Settings<Event> {
  /** A [codec](codecs.md): its name, or a record of `name` and `config`. */
  codec?: Codec;
  /** For HTTP: further codecs, by MIME type. */
  codec_map?: Readonly<Record<string, Codec>>;
  /** [Processors](processors.md) for what comes in, before the codec. */
  preprocessors?: readonly Preprocessor[];
  /** Processors for what goes out, after the codec. */
  postprocessors?: readonly Postprocessor[];
  /** Makes it an error to leave `err` unlinked. Default `false`. */
  err_required?: boolean | Variable;
  /** Reports its counts to the `metrics` connector this often. */
  metrics_interval_s?: number | Variable;
  /** How long a sink's transient failures are [retried](../guarantees.md#retries). It replaces the app's `retry`. */
  retry?: RetryOptions | FaultHandler<Event>;
  /** The most [requests](../rate-limits.md) that a sink makes in a span, across all instances: `5/s`, or a record. */
  rate?: RateOptions<Event>;
  /** How a client connects again within one write. Without it, each write tries once. `custom` is `retry`. */
  reconnect?: "none" | Variable | {
    retry: {
      /** The first wait. */
      interval_ms: number | Variable;
      /** Each wait is this many times the last. Default `1.5`. */
      growth_rate?: number | Variable;
      /** Default: until the write runs out of time. */
      max_retries?: number | Variable | null;
      /** Adds jitter. Default `true`. */
      randomized?: boolean | Variable;
    };
  } | {
    custom: {
      /** The first wait. */
      interval_ms: number | Variable;
      /** Each wait is this many times the last. Default `1.5`. */
      growth_rate?: number | Variable;
      /** Default: until the write runs out of time. */
      max_retries?: number | Variable | null;
      /** Adds jitter. Default `true`. */
      randomized?: boolean | Variable;
    };
  };
  grants?: readonly Grant[];
}

export interface SourceOptions {
  /** Replays a file by `out`, and measures the events that come back by `in`. */
  bench: Settings<never> & {
    /** The file, which may be compressed. It is held in memory. */
    path?: string;
    /** The same as `path`, as Tremor 0.12 names it. */
    source?: string;
    /** How many times the whole file is sent. */
    iters?: number | Variable;
    /** Always so: every event is acknowledged. Default `true`. */
    is_transactional?: boolean | Variable;
    /** Nanoseconds between events. 0 is as fast as they are taken. Default `0`. */
    interval_ns?: number | Variable;
    /** Cut the file into pieces of this many bytes, not into lines. */
    chunk_size?: number | Variable;
    /** Each line is base64, and is decoded before the replay begins. Default `false`. */
    base64?: boolean | Variable;
    /** Seconds at the start in which nothing is measured. Default `0`. */
    warmup_secs?: number | Variable;
    /** Seconds to measure for, after the warm-up. Then the run ends. 0 is no limit. Default `0`. */
    stop_after_secs?: number | Variable;
    /** Digits of each latency that are kept. Default `2`. */
    significant_figures?: number | Variable;
    /** Print the report as one line of JSON. Default `false`. */
    structured?: boolean | Variable;
  };
  /** Replays the lines of a file over and over, to put load on a pipeline. */
  blaster: Settings<never> & {
    /** The file, which may be compressed. It is held in memory. */
    path: string;
    /** Stop after this many lines, as Tremor 0.11 does. */
    iters?: number | Variable;
    /** Nanoseconds between events. 0 is as fast as they are taken. Default `0`. */
    interval_ns?: number | Variable;
    /** Cut the file into pieces of this many bytes, not into lines. */
    chunk_size?: number | Variable;
    /** Each line is base64, and is decoded before the replay begins. Default `false`. */
    base64?: boolean | Variable;
  };
  /** Takes the new lines of a CloudWatch Logs group that exists, each as one event. */
  cloudwatch_logs: Settings<never> & {
    /** The log group's name or ARN. */
    log_group: string;
    /** A filter pattern of CloudWatch Logs, such as `ERROR`. The empty one takes every line. Default `""`. */
    filter?: string;
  };
  /** Emits events on cron schedules. */
  crononome: Settings<never> & {
    /** The schedules. */
    entries: ReadonlyArray<{
      /** The name that its events carry. */
      name: string;
      /** When it fires. */
      expr: string;
      /** Any value, for its events to carry. */
      payload?: unknown;
    }>;
    /** The IANA time zone whose clock is followed. Default `"UTC"`. */
    timezone?: string;
    /** The field in which a tick names its connector. With `onramp`, `name` and `payload` are also at the top of the tick. Default `"connector"`. */
    tick_shape?: "connector" | "onramp" | Variable;
  };
  /** Puts, updates or deletes items in a DynamoDB table that exists, or reads the changes in its stream. */
  dynamodb: Settings<never> & {
    /** For a source: the ARN of the table's stream. */
    stream?: string;
    /** For a sink: the table's name or ARN. */
    table?: string;
    /** What to do with each event. Default: `put`. */
    action?: "put" | "update" | "delete" | Variable;
    /** The names of the partition key and the sort key. Default: the table is asked for them. */
    key?: ReadonlyArray<string>;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Takes the events that match a pattern from an EventBridge bus that exists, or puts events on one. */
  eventbridge: Settings<never> & {
    /** The bus's name or ARN. Default `"default"`. */
    bus?: string;
    /** For a source: an event pattern, as a record or as JSON text. Default: every event. */
    pattern?: string | Readonly<Record<string, unknown>>;
    /** For a sink, required: the events' `source`. */
    source?: string;
    /** For a sink, required: the events' `detail-type`. */
    detail_type?: string;
    /** For a `.troy` file: whether it is a source or a sink, where the other options do not say. */
    mode?: "read" | "write" | Variable;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Reads events from a file, or writes them to one. */
  file: Settings<never> & {
    /** The file, relative to the working directory. Required. */
    path?: string;
    /** By default a source reads, and a sink truncates. */
    mode?: "read" | "write" | "truncate" | "append" | "overwrite" | Variable;
    /** Bytes to read at a time. */
    chunk_size?: number | Variable;
    /** Unpack a compressed file before the preprocessors see it. Default: `true`. */
    decompress?: boolean | Variable;
    /** The encoding of the text that is read, such as `windows-1252`. A byte-order mark overrules it. Default: UTF-8. */
    encoding?: string;
    /** Set `$file.path` on each event that is read. */
    path_metadata?: boolean | Variable;
    /** End the run when the file has been read. */
    close_on_done?: boolean | Variable;
    /** Milliseconds to wait before `close_on_done`. */
    close_delay_ms?: number | Variable;
    /** Write a newline after each message, whatever the postprocessors. */
    add_newline?: boolean | Variable;
  };
  /** Takes the bodies of HTTP requests as events, and can answer them. */
  http_server: Settings<never> & {
    /** The host and port to listen on. */
    url?: string;
    /** The host to listen on, in place of `url`. Default: 127.0.0.1. */
    host?: string;
    /** The port to listen on, in place of `url`. */
    port?: number | Variable;
    /** Serves TLS with this `cert` and `key`. */
    tls?: {
      /** The certificate chain: the path of a PEM file, or the PEM text. */
      cert: string;
      /** The private key: the path of a PEM file, or the PEM text. */
      key: string;
    };
    /** Who may send: `"iam"` (AWS checks it; a local run does not), `"none"`, `{"bearer": token}`, `{"hmac": {"secret": key}}`, or a sender's preset such as `{"stripe": secret}`. Default `"iam"`. */
    auth?: "iam" | "none" | Variable | {
      /** The token that a client must show. */
      bearer: string;
    } | {
      /** A signature of the body, as it was sent. */
      hmac: {
        /** The key that the sender signs with. */
        secret: string;
        /** The header with the signature. Default `"x-hub-signature-256"`. */
        header?: string;
        /** The hash. Default `"sha256"`. */
        algorithm?: "sha1" | "sha256" | "sha384" | "sha512" | Variable;
        /** How the signature is written. Default `"hex"`. */
        encoding?: "hex" | "base64" | Variable;
        /** What stands before the signature. Default: the algorithm and `=`. */
        prefix?: string;
      };
    } | {
      /** The endpoint's signing secret, with its `whsec_`, or a list of them during a rotation. */
      stripe: string | ReadonlyArray<string>;
    } | {
      /** The webhook's secret, or a list of them during a rotation. */
      github: string | ReadonlyArray<string>;
    } | {
      /** The app's signing secret, or a list of them during a rotation. */
      slack: string | ReadonlyArray<string>;
    } | {
      /** The app's client secret, or a list of them during a rotation. */
      shopify: string | ReadonlyArray<string>;
    } | {
      /** The account's auth token, or a list of them during a rotation. */
      twilio: string | ReadonlyArray<string>;
      /** The URL at which Twilio reaches this server's `/`, if a proxy changes the host or the path. */
      public_url?: string;
    } | {
      /** The signing secret, `whsec_` and base64, or a list of them during a rotation. */
      standard_webhooks: string | ReadonlyArray<string>;
    };
    /** The paths that it serves, such as `/stripe`, or `/files/*` for all below. Default: any path. */
    routes?: Readonly<Record<string, {
      /** Who may send to this path. Default: the server's `auth`. */
      auth?: "iam" | "none" | Variable | {
        /** The token that a client must show. */
        bearer: string;
      } | {
        /** A signature of the body, as it was sent. */
        hmac: {
          /** The key that the sender signs with. */
          secret: string;
          /** The header with the signature. Default `"x-hub-signature-256"`. */
          header?: string;
          /** The hash. Default `"sha256"`. */
          algorithm?: "sha1" | "sha256" | "sha384" | "sha512" | Variable;
          /** How the signature is written. Default `"hex"`. */
          encoding?: "hex" | "base64" | Variable;
          /** What stands before the signature. Default: the algorithm and `=`. */
          prefix?: string;
        };
      } | {
        /** The endpoint's signing secret, with its `whsec_`, or a list of them during a rotation. */
        stripe: string | ReadonlyArray<string>;
      } | {
        /** The webhook's secret, or a list of them during a rotation. */
        github: string | ReadonlyArray<string>;
      } | {
        /** The app's signing secret, or a list of them during a rotation. */
        slack: string | ReadonlyArray<string>;
      } | {
        /** The app's client secret, or a list of them during a rotation. */
        shopify: string | ReadonlyArray<string>;
      } | {
        /** The account's auth token, or a list of them during a rotation. */
        twilio: string | ReadonlyArray<string>;
        /** The URL at which Twilio reaches this server's `/`, if a proxy changes the host or the path. */
        public_url?: string;
      } | {
        /** The signing secret, `whsec_` and base64, or a list of them during a rotation. */
        standard_webhooks: string | ReadonlyArray<string>;
      };
    }>>;
    /** The largest body to take, as it is sent. It may decompress to four times as much. */
    max_body_size?: number | Variable | string;
    /** How long a local request waits for its answer, when `in` is linked. Default `30000`. */
    reply_timeout_ms?: number | Variable;
    /** On AWS, `direct` [runs the stateless steps within the request](../cost.md#direct-delivery). Default `"queued"`. */
    delivery?: "queued" | "direct" | Variable;
    /** How long those steps may take before the rest is queued. Default 2000. */
    direct_timeout_ms?: number | Variable;
    /** Codecs by MIME type, in place of the default table. `*\/*` stands for any other type, or none. */
    mime_mapping?: Readonly<Record<string, string | Readonly<Record<string, unknown>>>>;
    /** Codecs by MIME type, added to the table. */
    custom_codecs?: Readonly<Record<string, string | Readonly<Record<string, unknown>>>>;
    /** Uses the metadata names that leave out the connector's name: `$request`. Default `false`. */
    short_metadata?: boolean | Variable;
    /** The scheme of an event's origin, as `origin::scheme()` gives it. Default `"http-server"`. */
    origin_scheme?: string;
  };
  /** Reads Kafka topics as a member of a consumer group. */
  kafka_consumer: Settings<never> & {
    /** Bootstrap servers as `host:port`. The default port is 9092. */
    brokers: ReadonlyArray<string>;
    /** The ARN of an Amazon MSK cluster, to log in to with IAM over TLS. `brokers` are then its IAM endpoints. Empty text is the same as none. */
    msk_cluster?: string;
    /** The topics. One that starts with `^` is a pattern, matched on connecting. */
    topics: ReadonlyArray<string>;
    /** The consumer group. */
    group_id: string;
    /** Every mode commits as `"transactional"` does. `custom` holds the next two options. */
    mode?: "performance" | "transactional" | Variable | {
      /** Commits only what is delivered. */
      transactional: {
        /** Always 0: another value is a warning. */
        commit_interval?: number | Variable;
      };
    } | {
      /** Settings of your own. */
      custom: {
        /** Settings under librdkafka's names. These are followed: `security.protocol`, `sasl.mechanism`, `sasl.username`, `sasl.password`, `ssl.ca.location`, `ssl.certificate.location`, `ssl.key.location` (each also with `pem` for `location`), `enable.ssl.certificate.verification`, `ssl.endpoint.identification.algorithm`, `client.id`, `socket.timeout.ms`, `socket.connection.setup.timeout.ms`, `metadata.max.age.ms`, `allow.auto.create.topics`, `auto.offset.reset`, `session.timeout.ms`, `heartbeat.interval.ms`, `max.poll.interval.ms`, `fetch.min.bytes`, `fetch.max.bytes`, `max.partition.fetch.bytes`, `fetch.wait.max.ms`, `isolation.level`, `client.rack`. Any other is a warning, or an error when it is about security. */
        rdkafka_options?: Readonly<Record<string, string | number | Variable | boolean>>;
        /** Always so: `false` is a warning. */
        retry_failed_events?: boolean | Variable;
      };
    };
    /** Settings under librdkafka's names. These are followed: `security.protocol`, `sasl.mechanism`, `sasl.username`, `sasl.password`, `ssl.ca.location`, `ssl.certificate.location`, `ssl.key.location` (each also with `pem` for `location`), `enable.ssl.certificate.verification`, `ssl.endpoint.identification.algorithm`, `client.id`, `socket.timeout.ms`, `socket.connection.setup.timeout.ms`, `metadata.max.age.ms`, `allow.auto.create.topics`, `auto.offset.reset`, `session.timeout.ms`, `heartbeat.interval.ms`, `max.poll.interval.ms`, `fetch.min.bytes`, `fetch.max.bytes`, `max.partition.fetch.bytes`, `fetch.wait.max.ms`, `isolation.level`, `client.rack`. Any other is a warning, or an error when it is about security. */
    rdkafka_options?: Readonly<Record<string, string | number | Variable | boolean>>;
    /** Always so: `false` is a warning. */
    retry_failed_events?: boolean | Variable;
    /** Uses the metadata names that leave out the connector's name: `$kafka`. Default `false`. */
    short_metadata?: boolean | Variable;
    /** A warning: a fetch ends as soon as there are messages. */
    poll_interval?: number | Variable;
  };
  /** Reads the records of a Kinesis data stream that exists, or writes events to one. */
  kinesis: Settings<never> & {
    /** The stream's name or ARN. */
    stream: string;
    /** The field with the partition key, such as `user.id`. Default: `$kinesis.key`, or a random one. */
    key?: string;
    /** For a `.troy` file, which does not say what is a sink. Default: `write` if there is a `key`. */
    mode?: "read" | "write" | Variable;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Runs a program, and emits `["port_event", Name, Data]` for each line that it prints. */
  libemp_extern_monitor: Settings<never> & {
    /** The program and its arguments, as one line or as a list. No shell is involved. */
    command: string | ReadonlyArray<string>;
    /** The name in its events, in place of the monitor's. */
    extern_name?: string;
    /** Settings of Erlang's `open_port`. */
    port_settings?: {
      /** Each line is an event, as by default. A longer line stays whole. */
      line?: number | Variable;
      /** Each event has a big-endian length of this many bytes first. */
      packet?: 1 | 2 | 4 | Variable;
      /** Each read is an event. */
      stream?: boolean | Variable;
      /** As by default: a line is a string, and anything else is bytes. */
      binary?: boolean | Variable;
      /** Read the program's standard output, as by default. */
      use_stdio?: boolean | Variable;
      /** Read the program's descriptor 4. Its input is descriptor 3. */
      nouse_stdio?: boolean | Variable;
      /** Read the program's standard error too. */
      stderr_to_stdout?: boolean | Variable;
      /** When the program ends, emit `["exit_status", Status]` as the last data. */
      exit_status?: boolean | Variable;
      /** A hint to Erlang's scheduler, which has no effect. */
      parallelism?: boolean | Variable;
      /** The program's working directory. */
      cd?: string;
      /** Further arguments. */
      args?: ReadonlyArray<string>;
      /** Environment variables to set, or with `false` to take away. */
      env?: Readonly<Record<string, string | false | Variable>>;
    };
    /** End the run when the program ends; with 1 if it failed. Default `false`. */
    close_on_done?: boolean | Variable;
  };
  /** What this run logs, and the steps that it starts and removes, as events. */
  libemp_node_monitor: Settings<never>;
  /** Emits `["tick", Minute, Hour, Day, Month, DayOfWeek]` each minute. Sunday is 0. */
  libemp_timer_monitor: Settings<never> & {
    /** Milliseconds between ticks. Default `60000`. */
    interval?: number | Variable;
    /** The IANA time zone whose clock is followed. Default `"UTC"`. */
    timezone?: string;
  };
  /** The counts of every pipeline and connector that has `metrics_interval_s`, as events. */
  metrics: Settings<never>;
  /** Emits a tick at a fixed interval. */
  metronome: Settings<never> & {
    /** Milliseconds between ticks. */
    interval_ms: number | Variable;
    /** The field in which a tick names its connector. With `onramp`, the path of the tick's origin is the interval in milliseconds, not nanoseconds. Default `"connector"`. */
    tick_shape?: "connector" | "onramp" | Variable;
  };
  /** Reads the new objects of a bucket that exists, or writes events to one as JSON lines, gzip or Parquet. */
  s3: Settings<never> & {
    /** The bucket's name or ARN. */
    bucket: string;
    /** For a source: what the keys begin with. */
    prefix?: string;
    /** For a source: what the keys end with. */
    suffix?: string;
    /** For a source: unpack a compressed object. Default: `true`. */
    decompress?: boolean | Variable;
    /** For a source: the encoding of an object's text, such as `windows-1252`. Default: UTF-8. */
    encoding?: string;
    /** For a sink, required: what an object's name begins with, such as `logs/%Y/%m/%d/{host}/`. */
    key?: string;
    /** The field with the time for `key`. Default: the ingest time. */
    time?: string;
    /** The unit of a time that is a number. Default: told by its digits. */
    epoch_unit?: "s" | "ms" | "us" | "ns" | Variable;
    /** How objects are written. Default: `lines`. */
    format?: "lines" | "gzip" | "parquet" | Variable;
    /** For Parquet, required: the type of each column, by its name. */
    schema?: Readonly<Record<string, "string" | "boolean" | "int32" | "int64" | "double" | "timestamp" | "binary" | "json" | Variable>>;
    /** What an object's name ends with. Default: `.jsonl`, `.jsonl.gz` or `.parquet`. */
    extension?: string;
    /** On AWS: the seconds for which the sink's worker gathers messages, for fewer objects. Default: 10. */
    gather_s?: number | Variable;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Takes the messages of an SNS topic that exists, or publishes events to one. */
  sns: Settings<never> & {
    /** The topic's name or ARN. */
    topic: string;
    /** For a source: a filter policy, as a record or as JSON text. Default: every message. */
    filter?: string | Readonly<Record<string, unknown>>;
    /** For a source: what `filter` looks at. Default: `attributes`. */
    filter_scope?: "attributes" | "body" | Variable;
    /** For a sink: the messages' subject. */
    subject?: string;
    /** For a sink: the message group. Default for FIFO: `default`. */
    group_id?: string;
    /** For a `.troy` file: whether it is a source or a sink, where the other options do not say. */
    mode?: "read" | "write" | Variable;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Reads plain messages from an SQS queue that exists. */
  sqs_consumer: Settings<never> & {
    /** The queue's name, URL or ARN. */
    queue: string;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
    /** Under `run`: the seconds for which a message is hidden. It is renewed while its events are under way. Default `30`. */
    visibility_timeout?: number | Variable;
    /** Under `run`: the polls at once, of 10 messages each. Default `2`. */
    concurrency?: number | Variable;
  };
  /** Reads an event from each line of standard input. */
  stdin: Settings<never> & {
    /** End the run when the input ends. Default `false`. */
    close_on_done?: boolean | Variable;
  };
  /** Reads standard input, and writes to standard output or standard error. */
  stdio: Settings<never> & {
    /** End the run when standard input ends. Default `false`. */
    close_on_done?: boolean | Variable;
  };
  /** Listens for TCP connections, reads events from each and can answer on them. */
  tcp_server: Settings<never> & {
    /** The host and port to listen on. */
    url?: string;
    /** The host to listen on, in place of `url`. Default: 127.0.0.1. */
    host?: string;
    /** The port to listen on, in place of `url`. */
    port?: number | Variable;
    /** Serves TLS with this `cert` and `key`. */
    tls?: {
      /** The certificate chain: the path of a PEM file, or the PEM text. */
      cert: string;
      /** The private key: the path of a PEM file, or the PEM text. */
      key: string;
    };
    /** The most bytes to read at a time. With no preprocessor that frames, each read is one event. */
    buf_size?: number | Variable | string;
    /** How many connections may wait to be accepted. Default `128`. */
    backlog?: number | Variable;
    /** `TCP_NODELAY`, `SO_REUSEPORT` and `SO_REUSEADDR`. One that Node cannot set is a warning. */
    socket_options?: {
      /** Sends at once, without Nagle's algorithm. Default: true. */
      TCP_NODELAY?: boolean | Variable;
      /** Lets several servers share the port. Needs Node 22.12 or later on Linux. */
      SO_REUSEPORT?: boolean | Variable;
      /** Lets the address be bound again at once. Always on for TCP servers; off by default for UDP. */
      SO_REUSEADDR?: boolean | Variable;
    };
  };
  /** Receives UDP datagrams, and can answer their senders. */
  udp_server: Settings<never> & {
    /** The host and port to listen on. */
    url?: string;
    /** The host to listen on, in place of `url`. Default: 127.0.0.1. */
    host?: string;
    /** The port to listen on, in place of `url`. */
    port?: number | Variable;
    /** The largest datagram to decode. A larger one is bad input, and is kept whole. Default: any. */
    buf_size?: number | Variable | string;
    /** `TCP_NODELAY`, `SO_REUSEPORT` and `SO_REUSEADDR`. One that Node cannot set is a warning. */
    socket_options?: {
      /** Sends at once, without Nagle's algorithm. Default: true. */
      TCP_NODELAY?: boolean | Variable;
      /** Lets several servers share the port. Needs Node 22.12 or later on Linux. */
      SO_REUSEPORT?: boolean | Variable;
      /** Lets the address be bound again at once. Always on for TCP servers; off by default for UDP. */
      SO_REUSEADDR?: boolean | Variable;
    };
    /** The scheme of an event's origin, as `origin::scheme()` gives it. Default `"udp-server"`. */
    origin_scheme?: string;
  };
  /** Accepts WebSocket connections, reads events from their messages and can answer on them. */
  ws_server: Settings<never> & {
    /** The host and port to listen on. */
    url?: string;
    /** The host to listen on, in place of `url`. Default: 127.0.0.1. */
    host?: string;
    /** The port to listen on, in place of `url`. */
    port?: number | Variable;
    /** Serves TLS with this `cert` and `key`. */
    tls?: {
      /** The certificate chain: the path of a PEM file, or the PEM text. */
      cert: string;
      /** The private key: the path of a PEM file, or the PEM text. */
      key: string;
    };
    /** Who may send: `"iam"` (AWS checks it; a local run does not), `"none"`, `{"bearer": token}` or `{"hmac": {"secret": key}}`. Default `"iam"`. */
    auth?: "iam" | "none" | Variable | {
      /** The token that a client must show. */
      bearer: string;
    } | {
      /** A signature of the text of a timestamp. */
      hmac: {
        /** The key that the sender signs with. */
        secret: string;
        /** The header with the signature. Default `"x-hub-signature-256"`. */
        header?: string;
        /** The hash. Default `"sha256"`. */
        algorithm?: "sha1" | "sha256" | "sha384" | "sha512" | Variable;
        /** How the signature is written. Default `"hex"`. */
        encoding?: "hex" | "base64" | Variable;
        /** What stands before the signature. Default: the algorithm and `=`. */
        prefix?: string;
        /** The header with the time, in seconds since 1970. Default `"x-timestamp"`. */
        timestamp_header?: string;
        /** How far that time may be from ours. Default `300`. */
        max_skew_s?: number | Variable;
      };
    };
    /** How many connections may wait to be accepted. Default `128`. */
    backlog?: number | Variable;
    /** `TCP_NODELAY`, `SO_REUSEPORT` and `SO_REUSEADDR`. One that Node cannot set is a warning. */
    socket_options?: {
      /** Sends at once, without Nagle's algorithm. Default: true. */
      TCP_NODELAY?: boolean | Variable;
      /** Lets several servers share the port. Needs Node 22.12 or later on Linux. */
      SO_REUSEPORT?: boolean | Variable;
      /** Lets the address be bound again at once. Always on for TCP servers; off by default for UDP. */
      SO_REUSEADDR?: boolean | Variable;
    };
    /** Uses the metadata names that leave out the connector's name: `$binary`. Default `false`. */
    short_metadata?: boolean | Variable;
  };
}

export interface SinkOptions<Event = unknown> {
  /** Measures how long events took to reach it, and prints an HDR histogram when the run ends. */
  blackhole: Settings<Event> & {
    /** Seconds at the start in which nothing is measured. Default `0`. */
    warmup_secs?: number | Variable;
    /** Seconds to measure for, after the warm-up. Then the run ends. 0 is no limit. Default `0`. */
    stop_after_secs?: number | Variable;
    /** Digits of each latency that are kept. Default `2`. */
    significant_figures?: number | Variable;
    /** Print the report as one line of JSON. Default `false`. */
    structured?: boolean | Variable;
  };
  /** Counts events by class, and prints a table of the counts on standard output. */
  debug: Settings<Event>;
  /** Puts, updates or deletes items in a DynamoDB table that exists, or reads the changes in its stream. */
  dynamodb: Settings<Event> & {
    /** For a source: the ARN of the table's stream. */
    stream?: string;
    /** For a sink: the table's name or ARN. */
    table?: string;
    /** What to do with each event. Default: `put`. */
    action?: "put" | "update" | "delete" | Variable;
    /** The names of the partition key and the sort key. Default: the table is asked for them. */
    key?: ReadonlyArray<string>;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Writes events to Elasticsearch or OpenSearch through the bulk API. */
  elastic: Settings<Event> & {
    /** The URLs of the nodes, which take turns. One that is down is passed over. */
    nodes?: ReadonlyArray<string>;
    /** An older name for `nodes`. */
    endpoints?: ReadonlyArray<string>;
    /** The index for an event whose metadata names none. */
    index?: string;
    /** The most requests under way at once. Default `4`. */
    concurrency?: number | Variable;
    /** Puts the event in its answer, as `payload`. Default `false`. */
    include_payload_in_response?: boolean | Variable;
    /** Headers for every request. Default `{}`. */
    headers?: Readonly<Record<string, string | ReadonlyArray<string>>>;
    /** `"none"`, `{"basic": {"username": ..., "password": ...}}`, `{"bearer": token}`, `{"elastic_api_key": {"id": ..., "api_key": ...}}`, or `"gcp"` for the service account in `GOOGLE_APPLICATION_CREDENTIALS`. */
    auth?: "none" | "gcp" | Variable | "" | {
      /** Basic authentication. */
      basic: {
        /** The user name. */
        username: string;
        /** The password. */
        password: string;
      };
    } | {
      /** A bearer token. */
      bearer: string;
    } | {
      /** An Elasticsearch API key. */
      elastic_api_key: {
        /** The key's id. */
        id: string;
        /** The key. */
        api_key: string;
      };
    };
    /** `true` for TLS with the usual authorities, or a record of `cafile`, `domain`, `cert` and `key`. */
    tls?: boolean | Variable | {
      /** The certificates to trust, in place of the usual authorities: the path of a PEM file, or the PEM text. */
      cafile?: string;
      /** The name to verify. Default: the host that is connected to. */
      domain?: string;
      /** A client certificate: the path of a PEM file, or the PEM text. */
      cert?: string;
      /** The key of the client certificate: the path of a PEM file, or the PEM text. */
      key?: string;
    };
    /** Milliseconds for a request. */
    timeout_ms?: number | Variable;
    /** Uses the metadata names that leave out the connector's name: `$index`, `$doc_type` and `$pipeline`. Default `false`. */
    short_metadata?: boolean | Variable;
  };
  /** Takes the events that match a pattern from an EventBridge bus that exists, or puts events on one. */
  eventbridge: Settings<Event> & {
    /** The bus's name or ARN. Default `"default"`. */
    bus?: string;
    /** For a source: an event pattern, as a record or as JSON text. Default: every event. */
    pattern?: string | Readonly<Record<string, unknown>>;
    /** For a sink, required: the events' `source`. */
    source?: string;
    /** For a sink, required: the events' `detail-type`. */
    detail_type?: string;
    /** For a `.troy` file: whether it is a source or a sink, where the other options do not say. */
    mode?: "read" | "write" | Variable;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Ends the run, after every sink has written what it was given. */
  exit: Settings<Event> & {
    /** The delay for an event that names none. Default `0`. */
    delay_ms?: number | Variable;
    /** The unit of an event's `delay`. Default `"ms"`. */
    event_delay_unit?: "ms" | "ns" | Variable;
    /** Makes an event without `exit` a dead letter. Default `false`. */
    require_status?: boolean | Variable;
    /** Always so: sinks are drained first. Default `true`. */
    graceful?: boolean | Variable;
  };
  /** Reads events from a file, or writes them to one. */
  file: Settings<Event> & {
    /** The file, relative to the working directory. Required. */
    path?: string;
    /** By default a source reads, and a sink truncates. */
    mode?: "read" | "write" | "truncate" | "append" | "overwrite" | Variable;
    /** Bytes to read at a time. */
    chunk_size?: number | Variable;
    /** Unpack a compressed file before the preprocessors see it. Default: `true`. */
    decompress?: boolean | Variable;
    /** The encoding of the text that is read, such as `windows-1252`. A byte-order mark overrules it. Default: UTF-8. */
    encoding?: string;
    /** Set `$file.path` on each event that is read. */
    path_metadata?: boolean | Variable;
    /** End the run when the file has been read. */
    close_on_done?: boolean | Variable;
    /** Milliseconds to wait before `close_on_done`. */
    close_delay_ms?: number | Variable;
    /** Write a newline after each message, whatever the postprocessors. */
    add_newline?: boolean | Variable;
  };
  /** Puts each event as a record into an Amazon Data Firehose stream that exists. */
  firehose: Settings<Event> & {
    /** The stream's name or ARN. Its source must be Direct PUT. */
    stream: string;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Sends each event as an HTTP request, and puts out the responses. */
  http_client: Settings<Event> & {
    /** Where to send: a URL, or a record of its parts. */
    url?: string | {
      /** Default: http. */
      scheme?: "http" | "https" | Variable;
      /** For basic authentication. */
      username?: string;
      /** For basic authentication. */
      password?: string;
      /** A name or an IP address. */
      host: string;
      /** Default: 80, or 443 for https. */
      port?: number | Variable;
      /** Default: `/`. */
      path?: string;
      /** What follows the `?`. */
      query?: string;
      /** What follows the `#`. HTTP never sends it. */
      fragment?: string;
    };
    /** The same as `url`. */
    endpoint?: string | {
      /** Default: http. */
      scheme?: "http" | "https" | Variable;
      /** For basic authentication. */
      username?: string;
      /** For basic authentication. */
      password?: string;
      /** A name or an IP address. */
      host: string;
      /** Default: 80, or 443 for https. */
      port?: number | Variable;
      /** Default: `/`. */
      path?: string;
      /** What follows the `?`. */
      query?: string;
      /** What follows the `#`. HTTP never sends it. */
      fragment?: string;
    };
    /** Several URLs, used in turn. One that is down is passed over. */
    endpoints?: ReadonlyArray<string | {
      /** Default: http. */
      scheme?: "http" | "https" | Variable;
      /** For basic authentication. */
      username?: string;
      /** For basic authentication. */
      password?: string;
      /** A name or an IP address. */
      host: string;
      /** Default: 80, or 443 for https. */
      port?: number | Variable;
      /** Default: `/`. */
      path?: string;
      /** What follows the `?`. */
      query?: string;
      /** What follows the `#`. HTTP never sends it. */
      fragment?: string;
    }>;
    /** In any case. Default: POST. */
    method?: string;
    /** `true` is the same as the method PUT. */
    put?: boolean | Variable;
    /** Headers for every request, each with one value or a list of them. */
    headers?: Readonly<Record<string, string | number | Variable | boolean | ReadonlyArray<string | number | Variable | boolean>>>;
    /** `true` sends each event's id as `Idempotency-Key`. A text names another header for it. Default `false`. */
    idempotency_key?: boolean | Variable | string;
    /** `"none"`, `{"basic": {"username": ..., "password": ...}}`, `{"bearer": token}`, `{"elastic_api_key": {"id": ..., "api_key": ...}}`, or `"gcp"` for the service account in `GOOGLE_APPLICATION_CREDENTIALS`. */
    auth?: "none" | "gcp" | Variable | "" | {
      /** Basic authentication. */
      basic: {
        /** The user name. */
        username: string;
        /** The password. */
        password: string;
      };
    } | {
      /** A bearer token. */
      bearer: string;
    } | {
      /** An Elasticsearch API key. */
      elastic_api_key: {
        /** The key's id. */
        id: string;
        /** The key. */
        api_key: string;
      };
    };
    /** `true` for TLS with the usual authorities, or a record of `cafile`, `domain`, `cert` and `key`. */
    tls?: boolean | Variable | {
      /** The certificates to trust, in place of the usual authorities: the path of a PEM file, or the PEM text. */
      cafile?: string;
      /** The name to verify. Default: the host that is connected to. */
      domain?: string;
      /** A client certificate: the path of a PEM file, or the PEM text. */
      cert?: string;
      /** The key of the client certificate: the path of a PEM file, or the PEM text. */
      key?: string;
    };
    /** How many requests may be under way at once. Only 1 keeps their order. Default `4`. */
    concurrency?: number | Variable;
    /** The time for one request and its response, in milliseconds. Default: 30 s. */
    timeout_ms?: number | Variable;
    /** Codecs by MIME type, in place of the default table. `*\/*` stands for any other type, or none. */
    mime_mapping?: Readonly<Record<string, string | Readonly<Record<string, unknown>>>>;
    /** Codecs by MIME type, added to the table. */
    custom_codecs?: Readonly<Record<string, string | Readonly<Record<string, unknown>>>>;
    /** With `false` and `out` linked, a batch is a dead letter. Default `true`. */
    reply_to_batches?: boolean | Variable;
    /** Uses the metadata names that leave out the connector's name: `$request` and `$response`. Default `false`. */
    short_metadata?: boolean | Variable;
    /** The scheme of an event's origin, as `origin::scheme()` gives it. Default `"http_client"`. */
    origin_scheme?: string;
  };
  /** Produces each event as a message of a Kafka topic. */
  kafka_producer: Settings<Event> & {
    /** Bootstrap servers as `host:port`. The default port is 9092. */
    brokers: ReadonlyArray<string>;
    /** The ARN of an Amazon MSK cluster, to log in to with IAM over TLS. `brokers` are then its IAM endpoints. Empty text is the same as none. */
    msk_cluster?: string;
    /** The topic. */
    topic: string;
    /** The key of a message whose metadata gives none. */
    key?: string;
    /** The name in the client's id. Default: this host's. */
    hostname?: string;
    /** Uses the metadata names that leave out the connector's name: `$kafka` and `$kafka_key`. Default `false`. */
    short_metadata?: boolean | Variable;
    /** Settings under librdkafka's names. These are followed: `security.protocol`, `sasl.mechanism`, `sasl.username`, `sasl.password`, `ssl.ca.location`, `ssl.certificate.location`, `ssl.key.location` (each also with `pem` for `location`), `enable.ssl.certificate.verification`, `ssl.endpoint.identification.algorithm`, `client.id`, `socket.timeout.ms`, `socket.connection.setup.timeout.ms`, `metadata.max.age.ms`, `allow.auto.create.topics`, `acks`, `request.timeout.ms`, `message.timeout.ms`, `compression.type`, `partitioner`, `message.max.bytes`, `batch.num.messages`. Any other is a warning, or an error when it is about security. */
    rdkafka_options?: Readonly<Record<string, string | number | Variable | boolean>>;
  };
  /** Reads the records of a Kinesis data stream that exists, or writes events to one. */
  kinesis: Settings<Event> & {
    /** The stream's name or ARN. */
    stream: string;
    /** The field with the partition key, such as `user.id`. Default: `$kinesis.key`, or a random one. */
    key?: string;
    /** For a `.troy` file, which does not say what is a sink. Default: `write` if there is a `key`. */
    mode?: "read" | "write" | Variable;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Invokes a Lambda function with each event. */
  lambda: Settings<Event> & {
    /** The function's name or ARN, which may end in `:version` or `:alias`. */
    function: string;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
    /** Waits for the result. With `false` Lambda queues the event, and the function's own retries apply. Default `true`. */
    wait?: boolean | Variable;
    /** The most invocations at once. 1 keeps their order. Default `10`. */
    concurrency?: number | Variable;
    /** How long to wait for an invocation. Default `10`. */
    timeout_seconds?: number | Variable;
  };
  /** Tells the rest of the stack how many events of the same type it has seen. */
  libemp_context_sink: Settings<Event> & {
    /** Where an event's type is: a field name, a position from 1, or a list of those. */
    typer?: string | number | Variable | ReadonlyArray<string | number | Variable>;
    /** How many types to remember. Past that, the one that was seen longest ago is forgotten. Default `10000`. */
    max_types?: number | Variable;
    /** Further fields for each context. Default `{}`. */
    context?: Readonly<Record<string, unknown>>;
  };
  /** Prints `EVENT: ` and each event on standard output, and passes it on. */
  libemp_logger_sink: Settings<Event> & {
    /** What each line starts with. Default `"EVENT: "`. */
    prefix?: string;
  };
  /** Lets one event through when its type has come often enough in a short time, and drops the rest. */
  libemp_shape_sink: Settings<Event> & {
    /** Where an event's type is: a field name, a position from 1, or a list of those. */
    typer?: string | number | Variable | ReadonlyArray<string | number | Variable>;
    /** How many types to remember. Past that, the one that was seen longest ago is forgotten. Default `10000`. */
    max_types?: number | Variable;
    /** Which event of a window goes on, counting from 1. Default `5`. */
    threshold?: number | Variable;
    /** The length of a window in seconds. Default `5`. */
    window_time?: number | Variable;
  };
  /** Sends each event as a log to New Relic's Log API. */
  newrelic: Settings<Event> & {
    /** The license key. */
    license_key?: string;
    /** An insert-only key, in place of `license_key`. */
    insert_key?: string;
    /** Compresses requests with gzip. Default `false`. */
    compress_logs?: boolean | Variable;
    /** The account's region: `usa` or `europe`. Default `"usa"`. */
    region?: string;
    /** A URL in place of the region's, such as that of a proxy. */
    endpoint?: string;
  };
  /** Takes every event and does nothing with it. As a source it emits nothing. */
  null: Settings<Event>;
  /** Inserts each event as a row of a PostgreSQL table. */
  postgres: Settings<Event> & {
    /** The server's name or address. */
    host: string;
    /** The server's port. Default `5432`. */
    port?: number | Variable;
    /** The role to log in as. Default `"postgres"`. */
    user?: string;
    /** Its password. */
    password?: string;
    /** The database. Default `"postgres"`. */
    dbname?: string;
    /** The table, which may be written `schema.table`. */
    table: string;
    /** Counts a row whose unique key is taken as delivered, so that a redelivery is harmless. So is then a row that a trigger skips. Default `false`. */
    ignore_duplicates?: boolean | Variable;
    /** The columns of a unique key. A row whose key is taken updates the columns that it has. The last one to be written wins, which can be one that was retried. */
    upsert?: ReadonlyArray<string>;
    /** What a number in a `timestamptz`, `timestamp` or `date` column counts since 1970, in UTC. Without it, 10 digits are seconds, 13 milliseconds, 16 microseconds and 19 nanoseconds, which covers 2001 to 2286; 8 digits are a date such as 20261224; and any other number but 0 is a dead letter. */
    epoch_unit?: "s" | "ms" | "us" | "ns" | Variable;
    /** `true` for TLS with the usual authorities, or a record of `cafile`, `domain`, `cert` and `key`. */
    tls?: boolean | Variable | {
      /** The certificates to trust, in place of the usual authorities: the path of a PEM file, or the PEM text. */
      cafile?: string;
      /** The name to verify. Default: the host that is connected to. */
      domain?: string;
      /** A client certificate: the path of a PEM file, or the PEM text. */
      cert?: string;
      /** The key of the client certificate: the path of a PEM file, or the PEM text. */
      key?: string;
    };
  };
  /** Reads the new objects of a bucket that exists, or writes events to one as JSON lines, gzip or Parquet. */
  s3: Settings<Event> & {
    /** The bucket's name or ARN. */
    bucket: string;
    /** For a source: what the keys begin with. */
    prefix?: string;
    /** For a source: what the keys end with. */
    suffix?: string;
    /** For a source: unpack a compressed object. Default: `true`. */
    decompress?: boolean | Variable;
    /** For a source: the encoding of an object's text, such as `windows-1252`. Default: UTF-8. */
    encoding?: string;
    /** For a sink, required: what an object's name begins with, such as `logs/%Y/%m/%d/{host}/`. */
    key?: string;
    /** The field with the time for `key`. Default: the ingest time. */
    time?: string;
    /** The unit of a time that is a number. Default: told by its digits. */
    epoch_unit?: "s" | "ms" | "us" | "ns" | Variable;
    /** How objects are written. Default: `lines`. */
    format?: "lines" | "gzip" | "parquet" | Variable;
    /** For Parquet, required: the type of each column, by its name. */
    schema?: Readonly<Record<string, "string" | "boolean" | "int32" | "int64" | "double" | "timestamp" | "binary" | "json" | Variable>>;
    /** What an object's name ends with. Default: `.jsonl`, `.jsonl.gz` or `.parquet`. */
    extension?: string;
    /** On AWS: the seconds for which the sink's worker gathers messages, for fewer objects. Default: 10. */
    gather_s?: number | Variable;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Takes the messages of an SNS topic that exists, or publishes events to one. */
  sns: Settings<Event> & {
    /** The topic's name or ARN. */
    topic: string;
    /** For a source: a filter policy, as a record or as JSON text. Default: every message. */
    filter?: string | Readonly<Record<string, unknown>>;
    /** For a source: what `filter` looks at. Default: `attributes`. */
    filter_scope?: "attributes" | "body" | Variable;
    /** For a sink: the messages' subject. */
    subject?: string;
    /** For a sink: the message group. Default for FIFO: `default`. */
    group_id?: string;
    /** For a `.troy` file: whether it is a source or a sink, where the other options do not say. */
    mode?: "read" | "write" | Variable;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
  };
  /** Sends each event as a plain message to an SQS queue that exists. */
  sqs_producer: Settings<Event> & {
    /** The queue's name, URL or ARN. */
    queue: string;
    /** The region. Default: that of the ARN or URL, or else the usual one. */
    region?: string;
    /** A URL in place of that of AWS. Default: `AWS_ENDPOINT_URL`. */
    endpoint?: string;
    /** The message group. Default for FIFO: `default`. */
    group_id?: string;
    /** How long messages stay hidden at first. */
    delay_seconds?: number | Variable;
  };
  /** Prints each event on a line of standard error. */
  stderr: Settings<Event> & {
    /** Text to print before each event. Default `""`. */
    prefix?: string;
    /** Print bytes that are not UTF-8 as they are, and not as a list of numbers. Default `false`. */
    raw?: boolean | Variable;
  };
  /** Reads standard input, and writes to standard output or standard error. */
  stdio: Settings<Event> & {
    /** End the run when standard input ends. Default `false`. */
    close_on_done?: boolean | Variable;
  };
  /** Prints each event on a line of standard output. */
  stdout: Settings<Event> & {
    /** Text to print before each event. Default `""`. */
    prefix?: string;
    /** Print bytes that are not UTF-8 as they are, and not as a list of numbers. Default `false`. */
    raw?: boolean | Variable;
  };
  /** Writes events to one TCP connection, and puts out what the peer sends. */
  tcp_client: Settings<Event> & {
    /** The host and port to connect to. */
    url?: string;
    /** The host to connect to, in place of `url`. Default: 127.0.0.1. */
    host?: string;
    /** The port to connect to, in place of `url`. */
    port?: number | Variable;
    /** `true` for TLS with the usual authorities, or a record of `cafile`, `domain`, `cert` and `key`. */
    tls?: boolean | Variable | {
      /** The certificates to trust, in place of the usual authorities: the path of a PEM file, or the PEM text. */
      cafile?: string;
      /** The name to verify. Default: the host that is connected to. */
      domain?: string;
      /** A client certificate: the path of a PEM file, or the PEM text. */
      cert?: string;
      /** The key of the client certificate: the path of a PEM file, or the PEM text. */
      key?: string;
    };
    /** The most bytes to read at a time. With no preprocessor that frames, each read is one event. */
    buf_size?: number | Variable | string;
    /** `TCP_NODELAY`, `SO_REUSEPORT` and `SO_REUSEADDR`. One that Node cannot set is a warning. */
    socket_options?: {
      /** Sends at once, without Nagle's algorithm. Default: true. */
      TCP_NODELAY?: boolean | Variable;
      /** Lets several servers share the port. Needs Node 22.12 or later on Linux. */
      SO_REUSEPORT?: boolean | Variable;
      /** Lets the address be bound again at once. Always on for TCP servers; off by default for UDP. */
      SO_REUSEADDR?: boolean | Variable;
    };
    /** The same as `TCP_NODELAY` in `socket_options`. */
    no_delay?: boolean | Variable;
    /** The same as `TCP_NODELAY` in `socket_options`. */
    is_no_delay?: boolean | Variable;
    /** Node's sockets never block, so `false` is a warning. */
    is_non_blocking?: boolean | Variable;
    /** Node cannot set it, so it is a warning. */
    ttl?: number | Variable;
  };
  /** Sends each event as a UDP datagram. */
  udp_client: Settings<Event> & {
    /** The host and port to send to. */
    url?: string;
    /** The host to send to, in place of `url`. Default: 127.0.0.1. */
    host?: string;
    /** The port to send to, in place of `url`. */
    port?: number | Variable;
    /** The host to send to, beside `dst_port`. */
    dst_host?: string;
    /** The port to send to, when `port` is the local one. */
    dst_port?: number | Variable;
    /** The local address to send from: `"host:port"`, or a record of `host` and `port`. */
    bind?: string | {
      /** The local host to send from. Default: any. */
      host?: string;
      /** The local port to send from. Default: any. */
      port?: number | Variable;
    };
    /** `false` looks the host up for every write, not once a minute. Default `true`. */
    bound?: boolean | Variable;
    /** `TCP_NODELAY`, `SO_REUSEPORT` and `SO_REUSEADDR`. One that Node cannot set is a warning. */
    socket_options?: {
      /** Sends at once, without Nagle's algorithm. Default: true. */
      TCP_NODELAY?: boolean | Variable;
      /** Lets several servers share the port. Needs Node 22.12 or later on Linux. */
      SO_REUSEPORT?: boolean | Variable;
      /** Lets the address be bound again at once. Always on for TCP servers; off by default for UDP. */
      SO_REUSEADDR?: boolean | Variable;
    };
  };
  /** Sends each event as a WebSocket message, and puts out the messages that come back. */
  ws_client: Settings<Event> & {
    /** The URL to connect to. With `tls` it is always wss. */
    url: string;
    /** Sends binary messages in place of text. Default `false`. */
    binary?: boolean | Variable;
    /** `"none"`, `{"basic": {"username": ..., "password": ...}}`, `{"bearer": token}`, `{"elastic_api_key": {"id": ..., "api_key": ...}}`, or `"gcp"` for the service account in `GOOGLE_APPLICATION_CREDENTIALS`. */
    auth?: "none" | "gcp" | Variable | "" | {
      /** Basic authentication. */
      basic: {
        /** The user name. */
        username: string;
        /** The password. */
        password: string;
      };
    } | {
      /** A bearer token. */
      bearer: string;
    } | {
      /** An Elasticsearch API key. */
      elastic_api_key: {
        /** The key's id. */
        id: string;
        /** The key. */
        api_key: string;
      };
    };
    /** `true` for TLS with the usual authorities, or a record of `cafile`, `domain`, `cert` and `key`. */
    tls?: boolean | Variable | {
      /** The certificates to trust, in place of the usual authorities: the path of a PEM file, or the PEM text. */
      cafile?: string;
      /** The name to verify. Default: the host that is connected to. */
      domain?: string;
      /** A client certificate: the path of a PEM file, or the PEM text. */
      cert?: string;
      /** The key of the client certificate: the path of a PEM file, or the PEM text. */
      key?: string;
    };
    /** `TCP_NODELAY`, `SO_REUSEPORT` and `SO_REUSEADDR`. One that Node cannot set is a warning. */
    socket_options?: {
      /** Sends at once, without Nagle's algorithm. Default: true. */
      TCP_NODELAY?: boolean | Variable;
      /** Lets several servers share the port. Needs Node 22.12 or later on Linux. */
      SO_REUSEPORT?: boolean | Variable;
      /** Lets the address be bound again at once. Always on for TCP servers; off by default for UDP. */
      SO_REUSEADDR?: boolean | Variable;
    };
    /** The same as `TCP_NODELAY` in `socket_options`. */
    no_delay?: boolean | Variable;
    /** With `out` linked, waits for an answer to each event. Default `false`. */
    await_replies?: boolean | Variable;
    /** Uses the metadata names that leave out the connector's name: `$binary`. Default `false`. */
    short_metadata?: boolean | Variable;
  };
}
