import { ChildProcess } from 'node:child_process';
import { Socket as UdpSocket } from 'node:dgram';
import type { EventEmitter } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import { Server, Socket } from 'node:net';
import timerPromises from 'node:timers/promises';
import { runningUserCode } from '../../../shared/connectors/module/user-code.js';
import type { VirtualClock } from './virtual-clock.js';

/** Sets properties, and returns a function that restores their old values. */
export function override(target: object, changes: Readonly<Record<string, unknown>>): () => void {
  const before = Object.keys(changes).map((key) => [key, Reflect.get(target, key)] as const);
  Object.assign(target, changes);
  return () => {
    for (const [key, value] of before) {
      if (value === undefined) Reflect.deleteProperty(target, key);
      else Reflect.set(target, key, value);
    }
  };
}

/**
 * Gives this process the virtual clock and a seeded `Math.random`, and blocks its connections. Returns a function that
 * undoes this.
 */
export function isolate(clock: VirtualClock, onConnect: () => void): () => void {
  function connect(this: Socket): Socket {
    onConnect();
    process.nextTick(() => this.destroy(new Error('a test has no network')));
    return this;
  }
  const restorers = [
    override(globalThis, clock.globals),
    override(timerPromises, { setTimeout: clock.sleep }),
    override(Math, { random: seededRandom() }),
    override(Socket.prototype, { connect }),
  ];
  syncBuiltinESMExports();
  return () => {
    for (const restore of restorers) restore();
    syncBuiltinESMExports();
  };
}

/** Has `open` hold the owner of each process and server that users' code has open. Returns a function that ends this. */
export function trackOpened(open: Map<object, string>): () => void {
  const track = (prototype: object, method: string): (() => void) => {
    const original: (...given: unknown[]) => unknown = Reflect.get(prototype, method);
    function tracked(this: EventEmitter, ...given: unknown[]): unknown {
      const owner = runningUserCode();
      if (owner !== undefined) {
        open.set(this, owner);
        this.once('close', () => open.delete(this));
      }
      return original.apply(this, given);
    }
    return override(prototype, { [method]: tracked });
  };
  const restorers = [
    track(ChildProcess.prototype, 'spawn'),
    track(Server.prototype, 'listen'),
    track(UdpSocket.prototype, 'bind'),
  ];
  return () => {
    for (const restore of restorers) restore();
  };
}

/** A Lehmer generator. */
function seededRandom(): () => number {
  const modulus = 2 ** 31 - 1;
  let state = 123_456_789;
  return () => {
    state = (state * 48_271) % modulus;
    return state / modulus;
  };
}
