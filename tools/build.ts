// Compiles the contracts, the library and the command into dist/. With --quick, it skips what no test needs: the
// declarations, the licences, the single file and the command reference.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { bundlePackage, bundleSingleFile } from "./bundle-code.ts";
import { compileContracts } from "./compile-contracts.ts";
import { publishedContracts, readArtifact } from "./contracts.ts";
import { generateModules } from "./generate.ts";
import { licencesOf } from "./licences.ts";
import { run } from "./run.ts";

const quick = process.argv.includes("--quick");
compileContracts({ unlessCurrent: quick });
generateModules();

rmSync(quick ? "dist/lib" : "dist", { recursive: true, force: true });
mkdirSync("dist/abi", { recursive: true });
for (const name of publishedContracts) {
  writeFileSync(`dist/abi/${name}.json`, `${JSON.stringify(readArtifact(name).abi, null, 2)}\n`);
}
const code = await bundlePackage();

if (!quick) {
  await bundleSingleFile();
  const { bundleTypes } = await import("./bundle-types.ts");
  writeFileSync("dist/cli/LICENSES.txt", licencesOf([...code, ...(await bundleTypes())]));
  run("node", "tools/command-reference.ts");
}
