import { expect, it } from 'vitest';
import { readParts, writePart } from '../../shared/state/checkpoint.js';
import { emptyCommit } from '../../shared/state/commit.js';
import { MemoryState } from '../support/memory-state.mjs';

it('reads back a checkpoint that is larger than a message may be once inflated', async () => {
  const store = new MemoryState();
  const value = JSON.stringify('x'.repeat(1024 * 1024));
  const lines = new Map(Array.from({ length: 257 }, (_, key) => [`["keyed","${key}"]`, value]));
  const part = await writePart(store, 'kept', { ...emptyCommit(), lines }, { to: 1, level: 0 });
  expect((await readParts(store, [part]))[0].lines.size).toBe(257);
}, 240_000);
