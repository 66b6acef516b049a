import { readdirSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";

const files = readdirSync("test", { recursive: true, encoding: "utf8" })
  .map((name) => `test/${name.replaceAll("\\", "/")}`)
  .filter((path) => path.endsWith(".test.ts") && !path.startsWith("test/live/"));
const mocking = files.filter((path) => /\bvi\.(mock|doMock|spyOn|stub|useFake)/.test(readFileSync(path, "utf8")));

export default defineConfig({
  test: {
    env: { HARDHAT_DISABLE_TELEMETRY: "true" },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    // Loading viem, polkadot.js and Hardhat anew takes seconds, so only the files that replace something get a new process.
    projects: [
      { extends: true, test: { name: "mocking", include: mocking } },
      {
        extends: true,
        test: {
          name: "plain",
          include: files,
          exclude: mocking,
          isolate: false,
          setupFiles: "test/support/reset-modules.ts",
        },
      },
    ],
  },
});
