import { encodeAddress } from "@polkadot/util-crypto";
import { SigningKey } from "ethers";
import fc from "fast-check";
import { bytesToHex } from "viem";
import { expect, test } from "vitest";
import { parseAddress } from "../../src/input/identifiers.ts";
import { addressForms } from "../../src/wallet/address.ts";
import { mirrorOf, parseSs58, publicKeyOf, ss58Of } from "../../src/wallet/ss58.ts";
import vectors from "../fixtures/addresses.json" with { type: "json" };
import { miner } from "../support/chain.ts";
import { alice } from "./support.ts";

test.each(vectors.mirror)("the mirror of $h160", ({ h160, accountId, ss58 }) => {
  expect(mirrorOf(h160)).toBe(ss58);
  expect(bytesToHex(publicKeyOf(ss58))).toBe(accountId);
});

test("spells any key as polkadot.js does, and reads it back", () => {
  const property = fc.property(fc.uint8Array({ minLength: 32, maxLength: 32 }), (key) => {
    expect(ss58Of(key)).toBe(encodeAddress(key, 42));
    expect(publicKeyOf(` ${ss58Of(key)}\n`)).toEqual(key);
  });
  fc.assert(property, { seed: 1, examples: [[new Uint8Array(32)], [new Uint8Array(32).fill(255)]] });
});

test.each([
  ["is an H160", miner.address],
  ["bad checksum", alice.ss58Address.replace("Grw", "Grx")],
  ["another network", encodeAddress(alice.publicKey, 0)],
  ["another network", encodeAddress(alice.publicKey, 1284)],
  ["not an SS58", alice.ss58Address.replace("G", "0")],
  ["not an SS58", ""],
  ["<66 characters>", miner.privateKey],
])("refuses with “%s”", (why, text) => expect(() => parseSs58(text)).toThrow(why));

test("an EVM public key of any length gives its H160 and mirror", () => {
  const { publicKey, compressedPublicKey } = new SigningKey(miner.privateKey);
  for (const text of [miner.address.toLowerCase(), publicKey, publicKey.slice(4), compressedPublicKey]) {
    expect(addressForms(text)).toEqual({ kind: "evm", h160: miner.address, mirror: vectors.mirror[8].ss58 });
  }
  expect(() => addressForms("11".repeat(64))).toThrow("These 64 bytes are not a public key");
});

test("an SS58 address and its public key give each other, and no H160", () => {
  for (const text of [alice.ss58Address, alice.publicKey]) {
    expect(addressForms(text)).toEqual({ kind: "substrate", ss58: alice.ss58Address, publicKey: alice.publicKey });
  }
});

test.each([parseSs58, parseAddress, addressForms])("a tao_ address is refused by name", (parse) => {
  for (const prefix of ["tao_", " TAO_", "bth2_"]) {
    expect(() => parse(`${prefix}${"Ab1".repeat(33)}`)).toThrow("tao_ address, of an ML-DSA, Falcon or rotating key");
  }
});
