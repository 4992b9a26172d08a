import type { Connector, ConnectorContext } from '../connectors/kit/connector.js';
import { messageOf } from '../failure.js';
import { createFormat } from '../formats/create-format.js';
import type { DecodeOptions, Format } from '../formats/format.js';
import type { Chunk } from '../values/bytes.js';
import type { Scanner } from '../values/json-text.js';
import type { EngineContext } from './engine-context.js';
import { resolveReferences } from './references.js';
import type { ConnectorStep } from './step.js';

/** Batches of one stream that may be under way at once. One of them can sit in a stalled sink while the rest go on. */
const BATCHES_IN_FLIGHT = 4;
/** Anyone can send a server a wrong credential, and must not make it call Secrets Manager for each request. */
const REFRESH_AT_MOST_EVERY_MS = 1000;

type Wiring = Pick<ConnectorContext, 'emit' | 'isLinked' | 'meterOf'> & { scanner?(): Scanner | undefined };

const NO_FORMAT: Format = {
  decode: () => {
    throw new Error('this connector has no codec');
  },
  encode: () => {
    throw new Error('this connector has no codec');
  },
};

/** Opens a connector when it is first needed, and again when a secret that it uses has been rotated. */
export class ConnectorHandle {
  private opening: Promise<Connector> | undefined;
  private closing: Promise<void> | undefined;
  private isOpen = false;
  private opened: Connector | undefined;
  private mayConnect = false;
  private fetched: readonly string[] = [];
  private keepsRunning = false;
  private formatting: Promise<Format> | undefined;

  constructor(
    private readonly step: ConnectorStep,
    private readonly context: EngineContext,
    private readonly wiring: Wiring,
  ) {
    context.redactor.learn(step.secrets);
  }

  format(): Promise<Format> {
    this.formatting ??= this.step.format
      ? createFormat(this.step.format, this.wiring.scanner)
      : Promise.resolve(NO_FORMAT);
    return this.formatting;
  }

  get(): Promise<Connector> {
    if (this.opening === undefined) {
      const opening = this.open();
      const settle = (isOpen: boolean): void => {
        if (this.opening !== opening) return;
        this.isOpen = isOpen;
        if (!isOpen) this.opening = undefined;
      };
      this.opening = opening;
      this.isOpen = false;
      opening.then(
        (connector) => {
          settle(true);
          if (this.opening === opening) this.opened = connector;
          if (this.mayConnect && this.opening === opening) connector.connect?.();
        },
        () => settle(false),
      );
      return opening;
    }
    return this.opening;
  }

  /** Lets a client connect without waiting for a write: now, and whenever it is opened again. */
  connect(): void {
    if (this.mayConnect) return;
    this.mayConnect = true;
    if (this.isOpen) void this.ifOpen(async (connector) => connector.connect?.());
  }

  /** Gives up on an `open` that hangs, so that the next write tries afresh. */
  abandonOpening(): void {
    if (this.isOpen) return;
    this.opening?.then((late) => late.close?.()).catch(() => {});
    this.opening = undefined;
  }

  /** Reopens the connector if its secrets have changed, unless it listens or has state. No write may be under way. */
  async getFresh(): Promise<Connector> {
    const connector = await this.get();
    if (!this.usesSecrets || !(await this.isOutdated())) return connector;
    // Writes that start together must not each close it.
    this.closing ??= this.close().finally(() => (this.closing = undefined));
    await this.closing;
    return this.get();
  }

  /** What `getFresh` would give, if that needs no waiting. */
  get ready(): Connector | undefined {
    return this.opening && this.isOpen && !this.usesSecrets ? this.opened : undefined;
  }

  /** Whether the connector was opened with fetched secrets, and can be opened again with newer ones. */
  get usesSecrets(): boolean {
    return this.fetched.length > 0 && !this.keepsRunning;
  }

  /** Whether a secret has changed since the connector was opened. Cached values older than this are fetched again. */
  async isOutdated(maxAgeMs?: number): Promise<boolean> {
    return !this.isInUse((await this.resolve(maxAgeMs)).values);
  }

  /** Decodes a stream and emits it in order, reading ahead by a few batches. */
  async ingest(input: AsyncIterable<Chunk> | Iterable<Chunk>, options?: DecodeOptions): Promise<void> {
    const inFlight = new Set<Promise<void>>();
    const failures: unknown[] = [];
    try {
      for await (const decoded of (await this.format()).decode(input, options)) {
        const emitting: Promise<void> = this.wiring
          .emit(decoded)
          .catch((thrown: unknown) => void failures.push(thrown))
          .finally(() => inFlight.delete(emitting));
        inFlight.add(emitting);
        if (inFlight.size >= BATCHES_IN_FLIGHT) await Promise.race(inFlight);
        if (failures.length > 0) break;
      }
    } finally {
      await Promise.all(inFlight);
    }
    if (failures.length > 0) throw failures[0];
  }

  stop(): Promise<void> {
    return this.ifOpen((connector) => connector.stop?.());
  }

  async close(): Promise<void> {
    await this.ifOpen((connector) => connector.close?.());
    this.opening = undefined;
  }

  private async ifOpen(action: (connector: Connector) => Promise<void> | undefined): Promise<void> {
    const connector = await this.opening?.catch(() => undefined);
    try {
      if (connector) await action(connector);
    } catch (thrown) {
      this.context.loggerFor(this.step.name).warn(`did not end cleanly: ${messageOf(thrown)}`);
    }
  }

  private resolve(maxAgeMs?: number): Promise<{ config: unknown; values: string[] }> {
    return resolveReferences(this.step.config, (kind, name) => this.context.host.fetchReference(kind, name, maxAgeMs));
  }

  private isInUse(values: readonly string[]): boolean {
    return values.every((value, at) => value === this.fetched[at]);
  }

  private putInUse(values: readonly string[]): void {
    this.fetched = values;
    this.context.redactor.learn(values);
  }

  private async refreshConfig<Config>(): Promise<Config | undefined> {
    const { config, values } = await this.resolve(REFRESH_AT_MOST_EVERY_MS);
    if (this.isInUse(values)) return undefined;
    this.putInUse(values);
    return config as Config;
  }

  private async rotatedConfig<Config>(openedWith: readonly string[], maxAgeMs?: number): Promise<Config | undefined> {
    const { config, values } = await this.resolve(maxAgeMs);
    if (values.every((value, at) => value === openedWith[at])) return undefined;
    this.context.redactor.learn(values);
    return config as Config;
  }

  private async open(): Promise<Connector> {
    const { step, context } = this;
    const { host } = context;
    if (step.open === undefined) throw new Error(`${step.name} does not run here`);
    const { config, values } = await this.resolve();
    this.putInUse(values);
    const connector = await step.open(config as never, {
      emit: this.wiring.emit,
      isLinked: this.wiring.isLinked,
      meterOf: this.wiring.meterOf,
      name: step.label,
      platform: host.platform,
      log: context.loggerFor(step.name),
      format: await this.format(),
      codecKeys: Object.keys(step.format?.codecs ?? {}),
      reconnect: step.reconnect,
      ingest: (input, options) => this.ingest(input, options),
      exit: (status, options) =>
        host.exit(status, { ...options, reason: options?.reason && context.redactor.redact(options.reason) }),
      cursor: async (input) => host.resumption?.cursor(step.name, input),
      startAfresh: (output, empty) => host.resumption?.startAfresh?.(output, empty) ?? empty().then(() => true),
      putObject: (key, body) => host.putObject(key, body),
      refreshConfig: () => this.refreshConfig(),
      rotatedConfig: values.length > 0 ? (maxAgeMs) => this.rotatedConfig(values, maxAgeMs) : undefined,
    });
    this.keepsRunning = Boolean(connector.save || (connector.start && host.platform === 'local'));
    return connector;
  }
}
