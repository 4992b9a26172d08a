import type { QueueWriter } from '../buffers/queue.js';
import { QueueSender } from '../buffers/queue-sender.js';
import { entryOf } from '../collections.js';
import { type Delivery, FLUSH_PORT, firstDelivery, noLeftovers } from '../engine/delivery.js';
import type { Engine } from '../engine/engine.js';
import { createEvent } from '../event.js';
import type { Logger } from '../log.js';
import { openLayout, type StoredLayout } from './layout.js';
import { type Care, PartitionWriter, Sealed } from './partition-writer.js';
import { groupOfPartition, type Partitioner, partitionerOf, partitionOfTick } from './partitions.js';
import type { StateStore } from './state-store.js';
import { isTick } from './wake-ups.js';

/** For a keeper whose queue has message groups. */
export interface Partitioning {
  /** The setting. A step that has state keeps the number that it has. */
  readonly count: number;
  readonly queue: QueueWriter;
  /** Another engine like the keeper's own. */
  createEngine(): Engine;
}

export interface KeeperOptions {
  readonly instance: string;
  /** An engine that has only the steps of that instance. */
  readonly engine: Engine;
  readonly store: StateStore;
  readonly sender: QueueSender;
  readonly log: Logger;
  readonly partitioning?: Partitioning | undefined;
}

interface Opened {
  readonly layout: StoredLayout;
  readonly writers: Map<number, PartitionWriter>;
}

/** Keeps the state of one step. It gives each event to the writer of its partition. */
export class Keeper {
  private opened: Opened | undefined;
  private opening: Promise<Opened> | undefined;
  private readonly engines = new Map<number, Engine>();
  private partitioner: { readonly of: Partitioner | undefined } | undefined;

  constructor(private readonly options: KeeperOptions) {
    this.engines.set(0, options.engine);
  }

  /**
   * Takes the events of one message group, and returns how many of them, from the first on, are safe. Calls for
   * different groups may overlap.
   */
  async take(deliveries: readonly Delivery[], care: Care = {}, group?: string): Promise<number> {
    try {
      return await this.takeIn(this.opened ?? (await this.open()), deliveries, care, group);
    } catch (thrown) {
      if (!(thrown instanceof Sealed)) throw thrown;
      this.opened = undefined;
      return this.takeIn(await this.open(), deliveries, care, group);
    }
  }

  /** Sends on the part-filled batches, which a changed pipeline may have no place for. */
  async flushBatches(): Promise<void> {
    const { engine } = this.options;
    const [step = ''] = engine.nodes.keys();
    if (engine.hasOpenBatch) await this.take([firstDelivery(step, FLUSH_PORT, createEvent(null))]);
  }

  private async takeIn(known: Opened, all: readonly Delivery[], care: Care, group?: string): Promise<number> {
    const isElsewhere = (partition: number | undefined): boolean =>
      group !== undefined && partition !== undefined && groupOfPartition(partition) !== group;
    let [opened, places] = [known, this.placesOf(all, known)];
    // Two keepers that disagreed on the layout would pass events to and fro.
    if (all.length === 0 || places.some((partition) => partition === undefined || isElsewhere(partition))) {
      opened = await this.open();
      if (opened !== known) places = this.placesOf(all, opened);
    }
    const byPartition = new Map<number | undefined, Delivery[]>();
    for (const [at, delivery] of all.entries()) entryOf(byPartition, places[at], () => []).push(delivery);
    // A message without events has its partition send what it owes, and set the time for its open windows. Such a
    // message may have come with events that are all for others.
    const isIdle = places.every(isElsewhere);
    for (let partition = 0; isIdle && partition < opened.layout.partitions; partition++)
      if (!isElsewhere(partition)) byPartition.set(partition, []);

    const [only] = byPartition.size === 1 ? byPartition.keys() : [];
    if (only !== undefined && !isElsewhere(only)) return this.writerOf(opened, only).take(all, care);
    const strays = new Map(all.flatMap((one, at) => (isElsewhere(places[at]) ? [[one, places[at] as number]] : [])));
    await this.passOn(strays);
    for (const [partition, deliveries] of byPartition) {
      if (partition === undefined) await this.refuse(deliveries, opened.layout);
      else if (!isElsewhere(partition))
        await this.writerOf(opened, partition).take(deliveries, { isSuspect: care.isSuspect });
    }
    return all.length;
  }

  /** An event has no partition if the step was edited so that its state can no longer be split. */
  private placesOf(deliveries: readonly Delivery[], { layout: { partitions } }: Opened): (number | undefined)[] {
    if (partitions === 1) return deliveries.map(() => 0);
    const [node] = this.options.engine.nodes.values();
    this.partitioner ??= { of: node?.step.kind === 'pipeline' ? partitionerOf(node.step) : undefined };
    const { of } = this.partitioner;
    return deliveries.map((one) => (isTick(one) ? partitionOfTick(one, partitions) : of?.(one, partitions)));
  }

  /** For events that were sent by a redrive, or under another number of partitions. They keep their identities. */
  private async passOn(strays: ReadonlyMap<Delivery, number>): Promise<void> {
    const { partitioning, sender } = this.options;
    if (strays.size === 0) return;
    if (partitioning === undefined) throw new Error('there is no queue for the events of other partitions');
    const groupOf = (delivery: Delivery): string => groupOfPartition(strays.get(delivery) ?? 0);
    const destinationOf = () => ({ queue: partitioning.queue, groupOf });
    await new QueueSender({ deadLetters: sender.routes.deadLetters, blobs: sender.routes.blobs, destinationOf }).send([
      ...strays.keys(),
    ]);
  }

  private async refuse(deliveries: readonly Delivery[], { partitions }: StoredLayout): Promise<void> {
    const { instance, sender, log } = this.options;
    const reason =
      `the state of ${instance} is in ${partitions} partitions, and the step no longer has a key to choose one by; ` +
      `undo that edit, or run \`groundwire state reset ${instance} --partitions 1\``;
    log.error(`${deliveries.length} dead letter(s): ${reason}`);
    await sender.store({ ...noLeftovers(), dead: deliveries.map((delivery) => ({ delivery, reason })) });
  }

  private writerOf({ layout, writers }: Opened, partition: number): PartitionWriter {
    const { instance: step, store, sender, log, partitioning } = this.options;
    return entryOf(writers, partition, () => {
      const engine = this.engines.get(partition) ?? partitioning?.createEngine();
      if (engine === undefined) throw new Error(`the state of ${step} is in partitions, which only AWS has`);
      this.engines.set(partition, engine);
      // A sender joins the calls that come together, and fails them together.
      const own = partition === 0 ? sender : new QueueSender(sender.routes);
      const { blobs } = sender.routes;
      return new PartitionWriter({ step, layout, partition, store, blobs, engine, sender: own, log });
    });
  }

  private open(): Promise<Opened> {
    this.opening ??= this.readLayout().finally(() => {
      this.opening = undefined;
    });
    return this.opening;
  }

  private async readLayout(): Promise<Opened> {
    const { store, instance, log, partitioning } = this.options;
    const wanted = partitioning?.count ?? 1;
    const layout = await openLayout(store, instance, wanted);
    if (layout.version === this.opened?.layout.version) return this.opened;
    if (layout.partitions !== wanted) {
      log.warn(
        `${instance} is deployed with \`partitions: ${wanted}\`, but goes on with the ${layout.partitions} that its ` +
          'state has; `groundwire state split` changes those',
      );
    }
    this.opened = { layout, writers: new Map() };
    return this.opened;
  }
}
