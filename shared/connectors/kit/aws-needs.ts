/** Who may send to a server. With `own`, the function checks a token or a signature itself. */
export type AwsAuth = 'iam' | 'own' | 'none';

/**
 * What each kind of trigger needs to know about its source. A connector with a trigger of its own adds it from its
 * own file, with `declare module`. Nothing compiles then until the kind has a row, constructs and a handler.
 */
export interface TriggerSettings {
  schedule: object;
  /** With `directMs`, the steps behind the source run within the request, for at most that long. */
  http: { readonly auth: AwsAuth; readonly directMs?: number | undefined };
  websocket: { readonly auth: AwsAuth };
  /** An SQS queue of the user's, by name, URL or ARN. */
  queue: { readonly queue: string; readonly region?: string | undefined };
  /** New objects in a folder of the app's bucket. */
  objects: { readonly key: string };
  listener: { readonly protocol: 'tcp' | 'udp'; readonly port: number };
  kafka: {
    readonly brokers: readonly string[];
    readonly topics: readonly string[];
    readonly group: string;
    readonly fromStart: boolean;
    readonly tls: boolean;
    readonly skipsVerification: boolean;
    /** The ARN of an MSK cluster that is read with IAM. */
    readonly cluster?: string | undefined;
    readonly sasl?: 'plain' | 'scram-sha-256' | 'scram-sha-512' | undefined;
    /** The dotted paths of the options that the event source mapping must read from secrets. */
    readonly credentials: Readonly<Partial<Record<'username' | 'password' | 'ca' | 'cert' | 'key', string>>>;
  };
}

export type TriggerKind = keyof TriggerSettings;

/** A source that gets a function of its own, with the settings for its kind of trigger. */
export type TriggerSource<Kind extends TriggerKind = TriggerKind> = {
  [One in Kind]: { readonly kind: One } & TriggerSettings[One];
}[Kind];

/** A `runtime` source has no trigger: every function feeds it at the end of an invocation. */
export type AwsSource = TriggerSource | { readonly kind: 'runtime' };

/** The stack fills in the partition, and its own region and account where these are left out. S3 wants both as `''`. */
export interface ArnParts {
  readonly service: string;
  readonly region?: string | undefined;
  readonly account?: string | undefined;
  /** Everything after the account, such as `function:resize` or `stream/clicks`. */
  readonly resource: string;
}

export type Arn = string | ArnParts;

/** IAM actions that the function which runs a connector may perform on one resource. */
export interface AwsGrant {
  readonly actions: readonly string[];
  readonly arn: Arn;
  /** Why the ARN has a `*` in it, for those who run cdk-nag. */
  readonly wildcardReason?: string;
}

/** A resource of the user's, in a form in which two mentions of it are equal. */
export interface AwsResource {
  /** As in an ARN. */
  readonly service: string;
  /** Its bare name, also where the user wrote an ARN. */
  readonly name: string;
  /** For a bucket: what all the keys begin and end with. */
  readonly prefix?: string | undefined;
  readonly suffix?: string | undefined;
}

export interface AwsNeeds {
  /** The reason why the connector cannot be deployed. */
  readonly localOnly?: string;
  /** What brings in the events on AWS, where `start` is not called. A source without it cannot be deployed. */
  readonly source?: AwsSource;
  readonly grants?: readonly AwsGrant[];
  /** What it reads as a source and writes as a sink, so that an app that would feed itself is warned. */
  readonly reads?: AwsResource | undefined;
  readonly writes?: AwsResource | undefined;
  /** How long a sink may wait for its peer, by its options. Its function is given the time for that. */
  readonly timeoutMs?: number | undefined;
  /** Its peer may have a certificate from one of Amazon's own authorities, as RDS does. Loading them slows a cold start. */
  readonly trustsAmazon?: boolean;
  /** For a sink that wants large writes: the seconds for which Lambda gathers messages for its worker. */
  readonly gatherS?: number;
  /** The connector calls `context.cursor`, so its function needs the app's table. */
  readonly cursor?: boolean;
  /** The connector calls `context.putObject`. */
  readonly objects?: boolean;
}
