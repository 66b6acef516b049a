import { readFileSync } from "node:fs";
import solc from "solc";
import { keccak256 } from "viem";
import { describe, expect, it } from "vitest";
import { readBuildInfo } from "../../src/deployment/build-info.ts";
import { compilerInputPath } from "../../src/deployment/record.ts";
import { contractNames } from "../../src/deployment/release-format.ts";
import { layouts } from "../../src/generated/layouts.ts";
import { releases } from "../../src/generated/releases.ts";
import { version } from "../../src/generated/version.ts";
import { artifactOf, BUILD_INFO } from "../support/artifacts.ts";
import { startCollateral } from "../support/chain.ts";

const release = releases.find((candidate) => candidate.version === version);

/** Type ids end in the compiler's node numbers, and positions are line numbers: neither is part of a layout. */
const essence = (layout) =>
  JSON.parse(JSON.stringify(layout, (key, value) => (key === "src" ? undefined : value)).replace(/\)\d+/g, ")"));

describe("this version's release record, made in another folder by `npm run release:record`", () => {
  it.each(Object.entries(contractNames))("has the code and the layout that this build gives %s", async (kind, name) => {
    const { bytecode, deployedBytecode, buildInfoId } = artifactOf(name);
    const compiled = (await readBuildInfo(`${BUILD_INFO}/${buildInfoId}.json`)).find(
      (contract) => contract.name === name,
    );

    expect(release.implementations[kind]).toMatchObject({
      creationCodeHash: keccak256(bytecode),
      codeHash: keccak256(deployedBytecode),
    });
    expect(essence(layouts[version][kind])).toEqual(essence(compiled.layout()));
  });

  it("has the proxy and the factory that this build gives", () => {
    expect(release).toMatchObject({
      proxyCodeHash: keccak256(artifactOf("@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy").deployedBytecode),
      factoryCreationCodeHash: keccak256(artifactOf("upgrade/ProxyFactory").bytecode),
    });
  });

  it("is reproduced by the bare compiler from the input that a deployment saves for explorers", async () => {
    const { folder, record } = await startCollateral();
    const input = readFileSync(compilerInputPath(`${folder}/deployments`, record), "utf8");
    const contracts = Object.assign({}, ...Object.values(JSON.parse(solc.compile(input)).contracts));

    expect(input).not.toContain(process.cwd());
    expect(keccak256(`0x${contracts.Collateral.evm.bytecode.object}`)).toBe(
      release.implementations.collateral.creationCodeHash,
    );
    expect(keccak256(`0x${contracts.ProxyFactory.evm.bytecode.object}`)).toBe(release.factoryCreationCodeHash);
    expect(keccak256(`0x${contracts.ERC1967Proxy.evm.deployedBytecode.object}`)).toBe(release.proxyCodeHash);
  });
});
