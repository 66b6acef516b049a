// Records the code hashes and storage layouts of the version in package.json. A published record must never change.
import { mkdirSync, writeFileSync } from "node:fs";
import { keccak256 } from "viem";
import { readBuildInfo } from "../src/deployment/build-info.ts";
import { contractNames, type Release } from "../src/deployment/release-format.ts";
import { readArtifact, version } from "./contracts.ts";
import { writeContractFixtures } from "./record-contract-fixtures.ts";
import { run } from "./run.ts";

run("hardhat", "build");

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

const folder = `deployments/releases/${version}`;
mkdirSync(folder, { recursive: true });
writeFileSync(`${folder}/code.json`, `${JSON.stringify(release, null, 2)}\n`);
writeFileSync(`${folder}/layouts.json`, `${JSON.stringify(layouts, null, 2)}\n`);
writeContractFixtures(version);
