import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import type { Plan } from '../../compiler/plan/plan.js';
import { compileFiles } from '../../compiler/reporting.js';
import { DeadLetters } from '../../control/dead-letters/dead-letters.js';
import { localDeadLetterQueue } from '../../control/dead-letters/local-queue.js';
import * as linking from '../../local/link-steps.js';
import { LocalRun, type Summary } from '../../local/local-run.js';
import { AppStore } from '../../local/store/app-store.js';
import { Store } from '../../local/store/store.js';
import { override } from '../../local/testing/app/isolation.js';
import { inOwnTurn } from '../../local/watchdog/turns.js';
import * as watchdog from '../../local/watchdog/watchdog.js';
import { runAsGroundwire, separateUserCode } from '../../shared/connectors/module/user-code.js';
import type { LogRecord } from '../../shared/log.js';
import { Breach, type DeadLetter, type Payload } from './ledger.js';
import type { Answer } from './peers.js';
import type { Host, Observer } from './play.js';
import { VirtualTime } from './virtual-time.js';

/** A stop finishes the writes for its sources' last requests, and a slow sink takes those one by one. */
const LONGEST_STOP_MS = 15 * 60_000;
const LONGEST_CATCH_UP_MS = 48 * 3_600_000;
/** The store syncs each write, which costs least in memory. */
const SCRATCH = existsSync('/dev/shm') ? '/dev/shm' : tmpdir();
const { linkSteps } = linking;

/** The host behind `run`, with its store on disk, in this process and on a virtual clock. */
export class VirtualHost implements Host {
  isDead = false;
  private readonly dir = mkdtempSync(join(SCRATCH, 'groundwire-model-'));
  private readonly time = new VirtualTime();
  private readonly plans = new Map<string, Plan>();
  private readonly linked = new Map<Plan, linking.LinkedStep[]>();
  private readonly openStores = new Set<Store>();
  private readonly restorers: (() => void)[];
  private run: LocalRun | undefined;
  private app = '';
  private deaths = 0;
  private keepsState = false;
  private effectsLeft: number | undefined;

  constructor(
    private readonly observer: Observer,
    private readonly writeLog: (record: LogRecord) => void = () => {},
  ) {
    // Bundling takes real time, so it is done when the files are written, and once for all the runs of them.
    const link = vi.spyOn(linking, 'linkSteps').mockImplementation(async (plan) => this.linked.get(plan) ?? []);
    // Modules take turns as they do under the watchdog, whose thread would outlive the test in this worker.
    const watch = vi.spyOn(watchdog, 'startWatchdog').mockImplementation(() => separateUserCode(inOwnTurn));
    this.restorers = [
      () => link.mockRestore(),
      () => watch.mockRestore(),
      () => separateUserCode(runAsGroundwire),
      override(globalThis, { callPeer: this.callPeer }),
      ...this.watchStores(),
    ];
  }

  async write(app: string, files: Readonly<Record<string, string>>): Promise<void> {
    const dir = join(this.dir, app);
    mkdirSync(dir, { recursive: true });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
    const plan = await compileFiles([dir], { purpose: 'run' });
    if (plan === undefined) throw new Error(`the app does not compile:\n${files['app.wire']}`);
    this.plans.set(app, plan);
    this.linked.set(plan, await linkSteps(plan));
  }

  async start(app: string, keepState: boolean): Promise<void> {
    await this.abandonRun();
    this.isDead = false;
    this.app = app;
    this.keepsState = keepState;
    this.run = new LocalRun({ dataDir: this.dataDir, keepState, writeLog: this.writeLog });
    await this.run.apply(this.plans.get(app) as Plan);
    await this.wait(0);
  }

  /** A source acknowledges its events when `emit` resolves. */
  send(events: readonly Payload[], onAcknowledged: () => void): Promise<void> {
    const ingestNs = BigInt(Date.now()) * 1_000_000n;
    const decoded = { events: events.map(({ id = 0 }) => ({ value: { id }, meta: {}, ingestNs })), rejects: [] };
    return this.inBackground(this.running.engine.emit('monitor/web', decoded), onAcknowledged);
  }

  reload(onReloaded: () => void): Promise<void> {
    return this.inBackground(this.running.apply(this.plans.get(this.app) as Plan), onReloaded);
  }

  async wait(ms: number): Promise<void> {
    await this.passUntil(() => false, ms);
  }

  async catchUp(): Promise<void> {
    const { engine } = this.running;
    let lookAtMs = 0;
    const hasCaughtUp = (): boolean => {
      // LMDB sets a timer after a read, so to look after every timer would take the clock on by 1 ms at a time.
      if (!engine.isIdle || Date.now() < lookAtMs) return false;
      lookAtMs = Date.now() + 1000;
      const { waiting, held } = this.running.summary();
      // Only a keeper's batch is sure to have a timeout.
      return waiting === 0 && (held === 0 || !this.keepsState);
    };
    await this.passUntil(hasCaughtUp, LONGEST_CATCH_UP_MS);
  }

  killAfter(effects: number | undefined): void {
    this.effectsLeft = effects;
    if (effects === 0) this.die(!this.running.engine.isIdle);
  }

  async stop(): Promise<Summary | undefined> {
    let summary: Summary | undefined;
    this.running.ending.interrupt();
    const stopping = this.running.stop().then((counts) => {
      summary = counts;
    });
    await this.inBackground(stopping, () => {});
    if (!(await this.passUntil(() => summary !== undefined, LONGEST_STOP_MS))) {
      throw new Breach('endless stop', `the run is still going ${LONGEST_STOP_MS / 1000} s after a signal`);
    }
    const closing = this.isDead ? undefined : summary;
    await this.abandonRun();
    return closing;
  }

  async deadLetters(app: string): Promise<DeadLetter[]> {
    if (this.isDead) await this.abandonRun();
    const letters: DeadLetter[] = [];
    await this.withDeadLetters(app, async (deadLetters) => {
      for await (const { id, atMs, reason, delivery } of deadLetters.list({})) {
        letters.push({ id, atMs, reason, step: delivery.step, event: delivery.event.value as DeadLetter['event'] });
      }
    });
    return letters;
  }

  async redrive(ids: readonly string[]): Promise<void> {
    await this.withDeadLetters(this.app, (deadLetters) => deadLetters.redrive({ ids: new Set(ids) }));
    await this.wait(0);
  }

  async close(): Promise<void> {
    this.isDead = true;
    await this.abandonRun();
    this.time.end();
    for (const restore of this.restorers) restore();
    rmSync(this.dir, { recursive: true });
  }

  private get dataDir(): string {
    return join(this.dir, `data${this.deaths}`);
  }

  private get running(): LocalRun {
    return this.run as LocalRun;
  }

  private readonly callPeer = (app: string, sink: string, payload: Payload): Promise<Answer> => {
    if (this.isDead) return new Promise(() => {});
    const answer = this.observer.callPeer(app, sink, payload);
    this.onEffect();
    return answer;
  };

  /** Counts each transaction as an effect, and holds the clock while a store opens or closes. */
  private watchStores(): (() => void)[] {
    const host = this;
    const { open } = Store;
    const { write, close } = Store.prototype;
    let depth = 0;
    const opening = async (...given: Parameters<typeof open>): Promise<Store> => {
      const store = await this.time.holdFor(open.apply(Store, given));
      this.openStores.add(store);
      return store;
    };
    const methods = {
      write(this: Store, change: () => unknown): unknown {
        depth++;
        try {
          return write.call(this, change);
        } finally {
          if (--depth === 0) host.onEffect();
        }
      },
      close(this: Store): Promise<void> {
        host.openStores.delete(this);
        return host.time.holdFor(close.call(this));
      },
    };
    return [override(Store, { open: opening }), override(Store.prototype, methods)];
  }

  private onEffect(): void {
    this.time.noteActivity();
    if (this.run === undefined || this.isDead || this.effectsLeft === undefined) return;
    if (--this.effectsLeft === 0) this.die(true);
  }

  /** The next run gets a copy of the store as it is now. What the old run still does goes to a folder that none reads. */
  private die(wasBusy: boolean): void {
    const before = this.dataDir;
    this.deaths++;
    this.isDead = true;
    this.effectsLeft = undefined;
    if (existsSync(before))
      cpSync(before, this.dataDir, { recursive: true, filter: (path) => !path.endsWith('-lock') });
    this.observer.onDeath(wasBusy);
  }

  /** Without its timers and its peers' answers, the old run never moves again. */
  private async abandonRun(): Promise<void> {
    await this.time.standstill();
    this.run = undefined;
    for (const store of this.openStores) await store.close();
    this.time.dropTimers();
  }

  private async withDeadLetters(app: string, use: (deadLetters: DeadLetters) => Promise<unknown>): Promise<void> {
    if (!Store.exists(this.dataDir)) return;
    const store = this.run ? (await this.run.buffers.queues.store()).store : await Store.open(this.dataDir);
    await use(new DeadLetters([localDeadLetterQueue(new AppStore(store, app))]));
    if (this.run === undefined) await store.close();
  }

  private inBackground(work: Promise<unknown>, onDone: () => void): Promise<void> {
    const run = this.running;
    work.then(
      () => this.run === run && !this.isDead && onDone(),
      (thrown) => run.ending.abort(String(thrown)),
    );
    return this.wait(0);
  }

  private async passUntil(isDone: () => boolean, mostMs: number): Promise<boolean> {
    const { ending } = this.running;
    const hasEnded = await this.time.passUntil(() => this.isDead || ending.status !== 0 || isDone(), mostMs);
    if (!this.isDead && ending.status !== 0) throw new Breach('the run failed', String(ending.reason));
    return hasEnded;
  }
}
