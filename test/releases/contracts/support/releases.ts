import { readdirSync } from "node:fs";
import { readJson } from "../../../../tools/contracts.ts";

/** Every release, with its record and the fixtures that were made with it. */
export const releases = readdirSync("deployments/releases").map((version) => ({
  version,
  code: readJson(`deployments/releases/${version}/code.json`),
  layouts: readJson(`deployments/releases/${version}/layouts.json`),
  abis: readJson(`test/releases/${version}/abis.json`),
  bytecode: readJson(`test/releases/${version}/bytecode.json`),
}));

/** A copy of `value` that `edit` has changed. */
export function edited(value, edit) {
  const copy = structuredClone(value);
  edit(copy);
  return copy;
}
