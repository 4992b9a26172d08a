import { expect, test } from 'vitest';
import { consume } from '../../shared/buffers/consume.js';
import { Engine } from '../../shared/engine/engine.js';
import { openScanner } from '../../shared/values/scan/scanner.js';

test('when the next queue fails, only the plain messages that had an event for it come again', async () => {
  const push = (_port, event, output) => event.value.goesOn && output.emit('out', event);
  const links = { out: [{ step: 'elsewhere', port: 'in' }] };
  const filter = { kind: 'pipeline', name: 'filter', label: 'filter', instance: 'filter', links, openScanner };
  const engine = new Engine([{ ...filter, create: () => ({ push, batchers: [] }) }], { writeLog() {} }, () => true);
  const released = [];
  const consumer = {
    engine,
    sender: { routes: {}, store: () => Promise.reject(new Error('the queue is down')) },
    inbox: { entryStep: 'filter', release: async ({ id }) => released.push(id) },
    log: { error() {} },
  };
  const messages = [true, false, true].map((goesOn, n) => {
    return { id: `m${n}`, body: JSON.stringify({ goesOn }), receiveCount: 1, sentAtMs: 1 };
  });
  expect(await consume(consumer, messages)).toEqual([messages[0], messages[2]]);
  expect(released).toEqual(['m0', 'm2']);
});
