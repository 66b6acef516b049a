// Compiles the contracts, the library and the command into dist/. With --quick, it skips the library and the
// command reference.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { bundleCommand } from "./bundle-command.ts";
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

await bundleCommand();
