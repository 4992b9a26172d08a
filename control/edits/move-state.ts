import type { KeptState } from '../../local/store/move.js';
import { unwrap, wrap } from '../../shared/buffers/envelope.js';
import type { Delivery } from '../../shared/engine/delivery.js';
import { type Commit, emptyCommit } from '../../shared/state/commit.js';
import type { Contents } from '../../shared/state/contents.js';
import {
  beginGeneration,
  endGeneration,
  readPartitions,
  type StepState,
  seal,
} from '../../shared/state/generations.js';
import { readLayout, type StoredLayout } from '../../shared/state/layout.js';
import { setAside } from '../../shared/state/set-aside.js';
import type { StateLog } from '../../shared/state/state-log.js';
import { toText } from '../../shared/values/bytes.js';
import type { DeployedApp } from '../deployed/deployed-app.js';
import { type FoundRecord, StateTable, unlessTableIsGone } from '../state/state-table.js';
import type { Rename } from './renames.js';

/** Where one stateful step's records are. */
export interface StatePlace {
  readonly table: string;
  readonly step: string;
}

/** Gives a step's saved state, and its records of what it has counted, to a step of a deployed app. */
export class StateMove {
  private readonly oldTable: StateTable;
  private readonly source: StepState;
  private readonly target: StepState;

  constructor(
    private readonly app: DeployedApp,
    readonly from: StatePlace,
    readonly to: StatePlace,
  ) {
    this.oldTable = new StateTable(app, from.table);
    this.source = { store: this.oldTable.store, blobs: app.blobs, step: from.step };
    this.target = { store: new StateTable(app, to.table).store, blobs: app.blobs, step: to.step };
  }

  async isContested(): Promise<boolean> {
    return (await this.oldLayout()) !== undefined && (await this.newLayout()) !== undefined;
  }

  newLayout(): Promise<StoredLayout | undefined> {
    return readLayout(this.target.store, this.to.step);
  }

  /** Says whether there was any state. A keeper that runs meanwhile is stopped first, so it loses nothing. */
  async run(kept: KeptState | undefined, rename: Rename): Promise<boolean> {
    const { source, target } = this;
    const layout = await this.oldLayout();
    if (layout === undefined) return false;
    const current = await this.newLayout();
    if (current && kept === undefined) throw contested(this);
    const logs = await readPartitions(source, layout);
    if (current && kept === 'to') {
      await this.setAside(logs);
    } else {
      const former = await endGeneration(source, layout, logs);
      await this.copyFiled();
      if (current) {
        const replaced = await readPartitions(target, current);
        await seal(replaced);
        await this.setAside(replaced);
        former.push(...(await endGeneration(target, current, replaced)));
      }
      const commits = logs.map(({ contents }) => moved(contents, rename));
      await beginGeneration(target, { salt: layout.salt, former, version: current?.version ?? 0 }, commits);
    }
    for (const key of [`state:${source.step}`, `layout:${source.step}`]) await this.oldTable.remove(key);
    return true;
  }

  private oldLayout(): Promise<StoredLayout | undefined> {
    return readLayout(this.source.store, this.from.step).catch(unlessTableIsGone);
  }

  private async setAside(logs: readonly StateLog[]): Promise<void> {
    const { store, step } = this.target;
    const entries = logs.flatMap(({ contents }) => contents.entries());
    const misfit = { entries, events: [], reason: '`groundwire move` kept the state of the other step' };
    if (entries.length > 0) await setAside(store, `aside:state:${step}:${Date.now()}`, step, [misfit]);
  }

  /** At version 0, a copy of identities replaces no record of the new keeper's, and any that it writes replaces the copy. */
  private async copyFiled(): Promise<void> {
    const { store, step } = this.target;
    const wrapping = { maxBytes: store.maxBytes, compress: store.compress, blobs: this.app.blobs };
    for (const kind of ['seen', 'mark']) {
      const prefix = `${kind}:${this.from.step}:`;
      const copy = async ({ key, version, body, expiresAtMs }: FoundRecord): Promise<void> => {
        const opened = await unwrap(body, this.app.blobs);
        const record = opened
          ? { version: 0, body: await wrap('state', toText(opened.content), wrapping) }
          : { version, body };
        await store.putExpiring(`${kind}:${step}:${key.slice(prefix.length)}`, record, expiresAtMs);
      };
      for await (const records of this.oldTable.scan(prefix))
        while (records.length > 0) await Promise.all(records.splice(0, store.writesAtOnce).map(copy));
    }
  }
}

/** The wake-up that was on its way is for the old keeper, so the new one must send its own. */
function moved(contents: Contents, rename: Rename): Commit {
  const renamed = (delivery: Delivery): Delivery => ({ ...delivery, step: rename(delivery.step) });
  const { facts, outbox } = contents;
  return {
    ...emptyCommit({ held: facts.held }),
    lines: contents.since().lines,
    outbox: {
      forwarded: outbox.forwarded.map(renamed),
      waiting: outbox.waiting.map(renamed),
      dead: outbox.dead.map((one) => ({ ...one, delivery: renamed(one.delivery) })),
    },
  };
}

export function contested({ from, to }: StateMove): Error {
  return new Error(
    `both the old ${from.step} and the new ${to.step} have saved state; ` +
      'choose with `--state from` or `--state to`, and the other is set aside',
  );
}
