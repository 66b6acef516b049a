// Records what the version in package.json promises, and seals the record. It needs PostgreSQL and pg_dump.
import { readdirSync, rmSync } from "node:fs";
import { version } from "./contracts.ts";
import { recordContracts } from "./record-contracts.ts";
import { readSeals, SEALS_FILE, seal } from "./release-seals.ts";
import { run } from "./run.ts";

if (version in readSeals()) {
  console.error(
    `${version} is recorded. Raise the version, or if it is not released yet, remove it from ${SEALS_FILE}.`,
  );
  process.exit(1);
}

rmSync(`test/releases/${version}`, { recursive: true, force: true });
run("hardhat", "build");
await recordContracts(version);
run("node", "tools/build.ts", "--quick");

process.env.SURETY_RECORD = "1";
const recorders = readdirSync("test/releases").filter((name) => name.endsWith(".test.ts") && name !== "seals.test.ts");
run("vitest", "run", ...recorders.map((name) => `test/releases/${name}`));
seal(version);
