import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['**/*.slow.test.ts', 'test/services/**', 'test/console/**', 'test/release/**'],
    globalSetup: ['test/support/quick/setup.mjs'],
    setupFiles: ['test/support/environment.mjs'],
    // A worker loads the source once for all its files, so a test must put back whatever global it changes.
    isolate: false,
    restoreMocks: true,
    unstubEnvs: true,
    experimental: { fsModuleCache: true },
    // Most tests wait for a process or a queue's delay, so more of them run at once than there are cores.
    maxWorkers: availableParallelism() * 2 + 1,
    testTimeout: 240_000,
    hookTimeout: 120_000,
  },
});
