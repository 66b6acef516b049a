import { secp256k1 } from "@noble/curves/secp256k1";
import fc from "fast-check";
import { hexToBytes } from "viem";
import { expect, test } from "vitest";
import { checkProof, createProof, signAssociation } from "../../src/bridge/proof.ts";
import addresses from "../fixtures/addresses.json" with { type: "json" };
import bridge from "../fixtures/bridge.json" with { type: "json" };

test.each(bridge.vectors)("judges a proof as python-ecdsa does: $why", ({ hotkey, commitmentHex, valid, h160 }) => {
  const expected = valid ? { valid, h160 } : { valid, reason: expect.stringMatching(/bytes|point|signature/) };
  expect(checkProof(hotkey, hexToBytes(commitmentHex))).toEqual(expected);
});

test.each(bridge.vectors.filter(({ valid }) => valid))("writes Rail's layout: $why", (vector) => {
  const proof = createProof(vector.hotkey, vector.privateKey);
  expect(proof.slice(0, 130)).toBe(vector.commitmentHex.slice(0, 130));
  expect(checkProof(vector.hotkey, hexToBytes(proof))).toEqual({ valid: true, h160: vector.h160 });
});

test("refuses r or s at or above the curve's order", () => {
  const [{ hotkey, commitmentHex }] = bridge.vectors;
  for (const start of [130, 194]) {
    const hex = commitmentHex.slice(0, start) + secp256k1.CURVE.n.toString(16) + commitmentHex.slice(start + 64);
    expect(checkProof(hotkey, hexToBytes(hex)).valid).toBe(false);
  }
});

test("refuses any other bytes, of any length, without throwing", () => {
  const [{ hotkey, commitmentHex }] = bridge.vectors;
  const flipped = fc
    .nat(1023)
    .map((bit) => hexToBytes(commitmentHex).map((b, i) => (i === bit >> 3 ? b ^ (1 << (bit & 7)) : b)));
  const junk = fc.oneof(flipped, fc.uint8Array({ maxLength: 600, size: "max" }));
  fc.assert(
    fc.property(junk, (bytes) => !checkProof(hotkey, bytes).valid),
    { seed: 1 },
  );
});

test.each(addresses.associateEvmKey)("signs the native link for block $blockNumber", async (vector) => {
  expect(await signAssociation(vector.hotkey, vector.blockNumber, vector.privateKey)).toBe(vector.signature);
});
