import { keccak256 } from "viem";
import { describe, expect, it } from "vitest";
import { contractNames } from "../../../src/deployment/release-format.ts";
import { edited, releases } from "./support/releases.ts";

/** The contracts whose recorded hash is not that of their creation code. The upgrade test checks the runtime code. */
function misrecorded(code, bytecode) {
  const hashes = { ProxyFactory: code.factoryCreationCodeHash };
  for (const [kind, { creationCodeHash }] of Object.entries(code.implementations)) {
    hashes[contractNames[kind]] = creationCodeHash;
  }
  return Object.keys(hashes).filter((name) => keccak256(bytecode[name]) !== hashes[name]);
}

describe.each(releases)("the record of $version", ({ code, bytecode }) => {
  it("has the hashes of the code that was released", () => expect(misrecorded(code, bytecode)).toEqual([]));

  it("has a factory that creates the released proxy, and a launcher that creates that factory", () => {
    expect(bytecode.ProxyFactory.includes(bytecode.ERC1967Proxy.slice(2))).toBe(true);
    expect(bytecode.Launcher.includes(bytecode.ProxyFactory.slice(2))).toBe(true);
  });
});

describe("the check of a record", () => {
  const [{ code, bytecode }] = releases;

  it("notices the hash of other code", () => {
    const mixedUp = edited(code, ({ implementations }) =>
      Object.assign(implementations.map, implementations.checkpoint),
    );

    expect(misrecorded(mixedUp, bytecode)).toEqual(["Map"]);
  });
});
