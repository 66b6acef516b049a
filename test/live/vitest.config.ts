import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/live/*.test.ts"],
    globalSetup: "test/live/preflight.ts",
    testTimeout: 1_800_000,
    // The files share one key and one rate limit, and each accounts for the key's whole balance.
    fileParallelism: false,
  },
});
