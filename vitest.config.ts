import { createRequire } from 'node:module';
import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => {
  // The system tests need more than Node: a browser, a broker, a pooler.
  const system = mode === 'system';
  // These only end a test that hangs. No test asserts a speed.
  const timeout = system ? 600_000 : 120_000;
  return {
    // Vite would give our sources graphql's ES build while Node gives Yoga the other, and the two do not mix.
    resolve: {
      alias: [{ find: /^graphql$/, replacement: createRequire(import.meta.url).resolve('graphql') }],
    },
    test: {
      include: [system ? 'test/system/**/*.test.ts' : 'test/**/*.test.ts'],
      exclude: system ? [] : ['test/system/**', ...(process.env.TEST_CITUS_URL ? [] : ['test/citus/**'])],
      globalSetup: 'test/support/global-setup.ts',
      testTimeout: timeout,
      hookTimeout: timeout,
      // Loading the product anew for each file would take a third of the run.
      isolate: false,
      maxWorkers: system ? 1 : 3,
    },
  };
});
