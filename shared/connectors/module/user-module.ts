import { permanent } from '../../failure.js';
import type { Logger } from '../../log.js';
import type { ValueRecord } from '../../values/value.js';
import type { OpenConnector } from '../kit/connector.js';
import { ModuleInstance } from './module-instance.js';
import { type AnyMonitor, type Memory, monitorSink } from './module-monitor.js';
import { type AnyBatchSink, type AnySink, batchSink, eventSink } from './module-sink.js';

const DEFAULT_BATCH_SIZE = 100;
const MOST_AT_ONCE = 1000;

export function userSink(module: AnySink | AnyBatchSink): OpenConnector<ValueRecord> {
  return markAsModule(async (config, context) => {
    const takesOne = has<AnySink>(module, 'process');
    if (!takesOne && !has<AnyBatchSink>(module, 'processBatch')) {
      throw permanent('its default export has no `process` function');
    }
    const concurrency = countOf('maxConcurrentCalls', module.maxConcurrentCalls, 1, context.log);
    const batchSize = takesOne ? 1 : countOf('batchSize', module.batchSize, DEFAULT_BATCH_SIZE, context.log);
    const instance = await ModuleInstance.open(module, config, context);
    const sink = takesOne ? eventSink(module, instance) : batchSink(module, instance, batchSize);
    return { ...sink, concurrency, close: () => instance.close() };
  });
}

export function userMonitor(module: AnyMonitor): OpenConnector<ValueRecord> {
  const memory: Memory = {};
  return markAsModule(async (config, context) => {
    if (typeof module?.poll !== 'function') throw permanent('its default export has no `poll` function');
    const instance = await ModuleInstance.open(module, config, context);
    return { ...monitorSink(module, instance, memory), close: () => instance.close() };
  });
}

/** The mark tells a function that it has users' code, without importing this file. */
function markAsModule(open: OpenConnector<ValueRecord>): OpenConnector<ValueRecord> {
  return Object.assign(open, { isModule: true });
}

function has<Module>(module: unknown, method: keyof Module): module is Module {
  return typeof (module as Module | undefined)?.[method] === 'function';
}

/** A wrong count does not fail the module's events. */
function countOf(name: string, given: number | undefined, usual: number, log: Logger): number {
  if (given === undefined) return usual;
  if (Number.isInteger(given) && given >= 1 && given <= MOST_AT_ONCE) return given;
  log.warn(`its \`${name}\` is not a whole number from 1 to ${MOST_AT_ONCE}, so ${usual} is used`);
  return usual;
}
