// Compiles the contracts, the library and the command into dist/. With --quick, it skips the library and the
// command reference.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { publishedContracts, readArtifact } from "./contracts.ts";
import { generateModules } from "./generate.ts";
import { run } from "./run.ts";

run("hardhat", "build");
generateModules();

const quick = process.argv.includes("--quick");
rmSync(quick ? "dist/cli" : "dist", { recursive: true, force: true });
mkdirSync("dist/abi", { recursive: true });
for (const name of publishedContracts) {
  writeFileSync(`dist/abi/${name}.json`, `${JSON.stringify(readArtifact(name).abi, null, 2)}\n`);
}

if (!quick) {
  run("tsc", "--project", "tsconfig.build.json");
  run("node", "tools/command-reference.ts");
}

// One chunk for each command, so that a start-up loads only the code that it runs.
await build({
  entryPoints: { surety: "scripts/surety.ts", "sqlite-worker": "src/indexer/store/sqlite-worker.ts" },
  outdir: "dist/cli",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  external: ["@nomicfoundation/edr", "@polkadot/*", "libsql", "pg", "graphile-worker", "@openzeppelin/upgrades-core"],
  banner: {
    js: 'import { createRequire as _createRequire } from "node:module"; const require = _createRequire(import.meta.url), __filename = import.meta.url;',
  },
  logLevel: "warning",
});
