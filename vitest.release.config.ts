import { defineConfig } from 'vitest/config';
import base from './vitest.config.js';

// These tests need a build of the first release, which `npm run test:release` makes.
export default defineConfig({
  test: {
    ...base.test,
    include: ['test/release/*.test.ts'],
    exclude: [],
    // A test here loads the CDK twice, which takes minutes on a busy machine.
    testTimeout: 900_000,
    server: { deps: { external: [/\.cache\/release\//] } },
  },
});
