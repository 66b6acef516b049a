import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { run } from "./run.ts";

const STAMP = "cache/contracts.stamp";
const SETTINGS = ["hardhat.config.ts", "package-lock.json", "tools/bindings-plugin.ts", "tools/contracts.ts"];

/** Hardhat takes seconds to find that it has nothing to do, which `unlessCurrent` saves. */
export function compileContracts({ unlessCurrent }: { unlessCurrent: boolean }): void {
  if (unlessCurrent && existsSync(STAMP) && readFileSync(STAMP, "utf8") === fingerprint()) return;
  run("hardhat", "build");
  writeFileSync(STAMP, fingerprint());
}

/** Covers what Hardhat writes too, since a run with other settings, as for coverage, replaces that. */
function fingerprint(): string {
  const hash = createHash("sha256");
  const sources = ["contracts", "test"].flatMap(pathsIn).filter((path) => path.endsWith(".sol"));
  for (const path of [...SETTINGS, ...sources]) hash.update(path).update(readFileSync(path));
  for (const path of ["artifacts", "typechain-types"].flatMap(pathsIn)) hash.update(path + statSync(path).mtimeMs);
  return hash.digest("hex");
}

function pathsIn(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: "utf8" }) : [];
  return names.map((name) => `${folder}/${name}`).sort();
}
