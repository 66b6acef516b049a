import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { keccak256 } from "viem";
import { readBuildInfo } from "../src/deployment/build-info.ts";
import { contractNames, type Release } from "../src/deployment/release-format.ts";
import { publishedContracts, publishedInterfaces, readArtifact } from "./contracts.ts";

/** Writes the code hashes and storage layouts that `verify` and `upgrade` use, and the ABIs and code that tests keep. */
export async function recordContracts(version: string): Promise<void> {
  const release: Release = {
    version,
    proxyCodeHash: keccak256(readArtifact("ERC1967Proxy").deployedBytecode),
    factoryCreationCodeHash: keccak256(readArtifact("ProxyFactory").bytecode),
    implementations: {},
  };
  const layouts: Record<string, unknown> = {};

  for (const [kind, name] of Object.entries(contractNames)) {
    const { bytecode, deployedBytecode, immutableReferences, buildInfoId } = readArtifact(name);
    const [selfAddress = [], ...others] = Object.values(immutableReferences);
    if (others.length > 0) throw new Error(`${name} has an immutable that \`verify\` would not check.`);
    const selfAddressOffsets = selfAddress.map(({ start }) => start);
    Object.assign(release.implementations, {
      [kind]: { creationCodeHash: keccak256(bytecode), codeHash: keccak256(deployedBytecode), selfAddressOffsets },
    });

    const compiled = await readBuildInfo(`artifacts/build-info/${buildInfoId}.json`);
    layouts[kind] = compiled.find((contract) => contract.name === name)?.layout();
  }

  write(`deployments/releases/${version}/code.json`, release);
  write(`deployments/releases/${version}/layouts.json`, layouts);

  const deployed = [...publishedContracts, "Launcher"];
  const byName = (names: string[], part: "abi" | "bytecode"): object =>
    Object.fromEntries(names.map((name) => [name, readArtifact(name)[part]]));
  write(`test/releases/${version}/abis.json`, byName([...deployed, ...publishedInterfaces], "abi"));
  write(`test/releases/${version}/bytecode.json`, byName([...deployed, "ERC1967Proxy"], "bytecode"));
}

function write(path: string, content: object): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${JSON.stringify(content, null, 2)}\n`);
}
