// What the tests in test/releases/contracts keep of each release's contracts.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { publishedContracts, publishedInterfaces, readArtifact, readJson } from "./contracts.ts";

/** Writes a release's ABIs and creation code, and a digest of each of its contract files. Its record must exist. */
export function writeContractFixtures(version: string): void {
  const folder = `test/releases/${version}`;
  const write = (file: string, keys: string[], valueFor: (key: string) => unknown): void => {
    const content = Object.fromEntries(keys.map((key) => [key, valueFor(key)]));
    writeFileSync(`${folder}/${file}`, `${JSON.stringify(content, null, 2)}\n`);
  };
  const deployed = [...publishedContracts, "Launcher"];

  mkdirSync(folder, { recursive: true });
  write("abis.json", [...deployed, ...publishedInterfaces], (name) => readArtifact(name).abi);
  write("bytecode.json", [...deployed, "ERC1967Proxy"], (name) => readArtifact(name).bytecode);
  write("contract-digests.json", contractFilesOf(version), (path) => digestOf(readJson(path)));
}

export function contractFilesOf(version: string): string[] {
  return [
    `deployments/releases/${version}/code.json`,
    `deployments/releases/${version}/layouts.json`,
    `test/releases/${version}/abis.json`,
    `test/releases/${version}/bytecode.json`,
  ];
}

/** Of the content, so that formatting a file changes nothing. */
export function digestOf(json: unknown): string {
  return createHash("sha256").update(JSON.stringify(json)).digest("hex");
}
