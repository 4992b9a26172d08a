import { createEvent } from '../../shared/event.js';
import { loadValue, storeValue } from '../../shared/values/stored.js';

/** Drives a step as a host does, with a store that has only what `takeChanges` gave it, as text. */
export function drive(create, startMs = Date.UTC(2026, 0, 1)) {
  const store = new Map();
  const seen = { out: [], late: [], failed: [] };
  const output = {
    emit: (port, event) => seen[port].push(event.value),
    fail: ({ message, event }) => seen.failed.push({ message, event: event.value }),
    hold: () => {},
  };
  /** A second writer, and the changes that it has yet to be told of. */
  let other = create();
  let behind = [];
  other.state.load([]);
  const nanos = (ms) => BigInt(ms) * 1_000_000n;
  const driver = {
    ...seen,
    store,
    nowMs: startMs,
    pipeline: create(),
    push(value, ingestMs = driver.nowMs, port = 'in') {
      driver.pipeline.arrive?.(nanos(driver.nowMs));
      driver.pipeline.push(port, createEvent(value, {}, nanos(ingestMs)), output);
    },
    wait(ms) {
      const endMs = driver.nowMs + ms;
      for (let due = driver.pipeline.nextDeadline(); due <= nanos(endMs); due = driver.pipeline.nextDeadline()) {
        driver.nowMs = Math.max(driver.nowMs, Number(due / 1_000_000n));
        driver.pipeline.tick(nanos(driver.nowMs), output);
      }
      driver.nowMs = endMs;
    },
    write() {
      const changes = driver.pipeline.state.takeChanges();
      for (const { operator, key, value } of changes) {
        if (value === undefined) store.delete(key);
        else store.set(key, { operator, text: storeValue(value) });
      }
      behind.push(...changes.map((one) => ({ ...one, value: one.value && loadValue(storeValue(one.value)) })));
      return changes;
    },
    /** Goes on in a new pipeline, and gives its misfits. */
    reload(next = create) {
      driver.write();
      driver.pipeline = next();
      return driver.pipeline.state.load(
        [...store].map(([key, { operator, text }]) => ({ operator, key, value: loadValue(text) })),
      );
    },
    /** Goes on in the second writer. */
    handOver() {
      driver.write();
      if (!other.state.apply(behind)) throw new Error('the changes were refused');
      [driver.pipeline, other, behind] = [other, driver.pipeline, []];
    },
    restore() {
      const saved = loadValue(storeValue(driver.pipeline.save()));
      driver.reload();
      driver.pipeline.restore(saved);
    },
  };
  driver.pipeline.state.load([]);
  return driver;
}
