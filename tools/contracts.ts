import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import type { Abi, Hex } from "viem";
import { contractNames } from "../src/deployment/release-format.ts";

/** The contracts whose ABIs and ethers bindings are published. */
export const publishedContracts: readonly string[] = [...Object.values(contractNames), "ProxyFactory"];

/** The Solidity interfaces that users import. */
export const publishedInterfaces: readonly string[] = readdirSync("contracts/interfaces")
  .map((file) => basename(file, ".sol"))
  .sort();

export interface Artifact {
  abi: Abi;
  bytecode: Hex;
  deployedBytecode: Hex;
  immutableReferences: Record<string, { start: number }[]>;
  inputSourceName: string;
  buildInfoId: string;
}

const FOLDERS: Record<string, string> = {
  DelayedUpgrades: "contracts/upgrade",
  Launcher: "contracts/upgrade",
  ProxyFactory: "contracts/upgrade",
  ERC1967Proxy: "@openzeppelin/contracts/proxy/ERC1967",
};

export function readArtifact(name: string): Artifact {
  const folder = FOLDERS[name] ?? (publishedInterfaces.includes(name) ? "contracts/interfaces" : "contracts");
  return readJson(`artifacts/${folder}/${name}.sol/${name}.json`);
}

export function readJson<T>(path: string): T {
  return JSON.parse(readFileSync(path, "utf8"));
}

export const version: string = readJson<{ version: string }>("package.json").version;
