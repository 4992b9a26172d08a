/** Stands in for the global `fetch` of the app's own code. If it throws, that code sees a network error. */
export type FetchStandIn = (request: Request) => Response | Promise<Response>;

export interface TestAppOptions {
  /** The time at the start. Default `2026-01-01T00:00:00Z`. */
  readonly start?: Date | string;
  /** Environment variables, on top of the test's own. */
  readonly env?: Readonly<Record<string, string>>;
  /** What references stand for, as in `{ 'secret:api#key': 'abc', 'ssm:/region': 'north' }`. */
  readonly values?: Readonly<Record<string, string>>;
  /** Your own modules that are not to run. A mocked sink takes each event and passes it on. */
  readonly mock?: readonly string[];
  readonly fetch?: FetchStandIn;
}

export interface SendOptions {
  readonly meta?: Readonly<Record<string, unknown>>;
}

/** Each call resolves when the app has done all that it can without time passing. */
export interface TestSource<Event> {
  send(events: readonly Event[], options?: SendOptions): Promise<void>;
  /** Passes text or bytes through the source's preprocessors and codec. */
  sendRaw(data: string | Uint8Array, options?: SendOptions): Promise<void>;
  /**
   * Gives an `http_server` a request, which meets its real `routes` and `auth`. A path stands for that path at
   * `http://localhost`. Time passes for as long as the server waits for its answer.
   */
  request(target: string | URL | Request, init?: RequestInit): Promise<Response>;
}

export interface FailOptions {
  /** Fails only this many of the next events. */
  readonly times?: number;
  readonly reason?: string;
  /** Rules out a retry. */
  readonly permanent?: boolean;
  /** Makes each write time out. */
  readonly hang?: boolean;
}

export interface HttpSinkRequest {
  readonly method: string;
  readonly url: string;
  /** Names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  /** The value of a JSON body, and otherwise text or bytes. It is `null` if there is none. */
  readonly body: unknown;
}

export interface AwsSinkRequest {
  /** Such as `PutEvents`. */
  readonly action: string;
  readonly input: Readonly<Record<string, unknown>>;
}

export interface TestSink<Event, Reply = unknown> {
  /** The events that it has taken since the last call of this. */
  taken(): Promise<Event[]>;
  /** The requests that it would have made for the events that it has taken since the last call of this. */
  requests(): Promise<(HttpSinkRequest | AwsSinkRequest)[]>;
  /** It fails from now on. */
  fail(options?: FailOptions): Promise<void>;
  recover(): Promise<void>;
  /** From now on a sink that answers, such as `http_client`, answers each event with this one. */
  reply(event: Reply): Promise<void>;
}

export interface TestDeadLetter {
  readonly step: string;
  readonly reason: string;
  readonly attempts: number;
  readonly event: unknown;
}

export interface TestApp extends AsyncDisposable {
  /** A source or a buffer. A name that the app does not have rejects the first call that uses it. */
  source<Event = unknown>(name: string): TestSource<Event>;
  sink<Event = unknown, Reply = unknown>(name: string): TestSink<Event, Reply>;
  /** Lets time pass, as in `'90s'` or as milliseconds. Timers tick, windows close and retries come due. */
  wait(duration: string | number): Promise<void>;
  /** The time on the app's clock. */
  now(): Promise<Date>;
  /** The dead letters since the last call of this. */
  deadLetters(): Promise<TestDeadLetter[]>;
  /** All the lines that the app has logged. */
  log(): Promise<string[]>;
  /** Ends the app. Rejects if there are dead letters that `deadLetters` has not given. */
  close(): Promise<void>;
}
