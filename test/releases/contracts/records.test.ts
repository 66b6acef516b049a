import { readdirSync } from "node:fs";
import { keccak256 } from "viem";
import { describe, expect, it } from "vitest";
import { contractNames } from "../../../src/deployment/release-format.ts";
import { readJson } from "../../../tools/contracts.ts";
import { contractFilesOf, digestOf } from "../../../tools/record-contract-fixtures.ts";
import { edited, releases } from "./support/releases.ts";

/** The files that differ from what the release wrote. */
function editedFiles(version, read = readJson) {
  const digests = readJson(`test/releases/${version}/contract-digests.json`);
  return contractFilesOf(version).filter((path) => digestOf(read(path)) !== digests[path]);
}

/** The contracts whose recorded hash is not that of their creation code. The upgrade test checks the runtime code. */
function misrecorded(code, bytecode) {
  const hashes = { ProxyFactory: code.factoryCreationCodeHash };
  for (const [kind, { creationCodeHash }] of Object.entries(code.implementations)) {
    hashes[contractNames[kind]] = creationCodeHash;
  }
  return Object.keys(hashes).filter((name) => keccak256(bytecode[name]) !== hashes[name]);
}

it("has a record for every release that has fixtures, from the first on", () => {
  const withFixtures = readdirSync("test/releases").filter((name) => /^\d+\.\d+\.\d+/.test(name));

  expect(releases.map(({ code }) => code.version)).toEqual(withFixtures);
  expect(withFixtures).toContain("0.1.0");
});

describe.each(releases)("the record of $version", ({ version, code, bytecode }) => {
  it("is as it was released, and so are its fixtures", () => expect(editedFiles(version)).toEqual([]));

  it("has the hashes of the code that was released", () => expect(misrecorded(code, bytecode)).toEqual([]));

  it("has a factory that creates the released proxy, and a launcher that creates that factory", () => {
    expect(bytecode.ProxyFactory.includes(bytecode.ERC1967Proxy.slice(2))).toBe(true);
    expect(bytecode.Launcher.includes(bytecode.ProxyFactory.slice(2))).toBe(true);
  });
});

describe("the check of a record", () => {
  const [{ version, code, bytecode }] = releases;

  it.each(contractFilesOf(version))("notices one digit changed in %s", (path) => {
    const withTypo = JSON.parse(JSON.stringify(readJson(path)).replace("6", "7"));

    expect(editedFiles(version, (other) => (other === path ? withTypo : readJson(other)))).toEqual([path]);
  });

  it("notices the hash of other code", () => {
    const mixedUp = edited(code, ({ implementations }) =>
      Object.assign(implementations.map, implementations.checkpoint),
    );

    expect(misrecorded(mixedUp, bytecode)).toEqual(["Map"]);
  });
});
