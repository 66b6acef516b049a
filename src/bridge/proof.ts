// The two signatures by which an EVM key agrees to be linked to a hotkey.
import { createHash, createPublicKey, type KeyObject, verify } from "node:crypto";
import { secp256k1 } from "@noble/curves/secp256k1";
import { type Address, concat, type Hex, hexToBytes, keccak256, pad, toHex } from "viem";
import { privateKeyToAccount, publicKeyToAddress } from "viem/accounts";
import { parseSs58, publicKeyOf } from "../wallet/ss58.ts";

export const PROOF_BYTES = 128;

export type ProofCheck = { valid: true; h160: Address } | { valid: false; reason: string };

/** Rail's proof: the public key's X and Y, then r and s of its signature over SHA-1 of the hotkey's SS58 text. */
export function createProof(hotkey: string, privateKey: Hex): Hex {
  const key = hexToBytes(privateKey);
  const digest = pad(new Uint8Array(createHash("sha1").update(parseSs58(hotkey)).digest()), { size: 32 });
  const publicKey = secp256k1.getPublicKey(key, false).subarray(1);
  return toHex(concat([publicKey, secp256k1.sign(digest, key).toCompactRawBytes()]));
}

/** Judges a proof as Rail's Python reader does, which accepts either form of s. */
export function checkProof(hotkey: string, proof: Uint8Array): ProofCheck {
  if (proof.length !== PROOF_BYTES) {
    return { valid: false, reason: `A proof has ${PROOF_BYTES} bytes, and this has ${proof.length}.` };
  }
  const key = toPublicKey(proof.subarray(0, 32), proof.subarray(32, 64));
  if (key === undefined) return { valid: false, reason: "Its public key is not a point on secp256k1." };

  if (!verify("sha1", Buffer.from(parseSs58(hotkey)), { key, dsaEncoding: "ieee-p1363" }, proof.subarray(64))) {
    return { valid: false, reason: "Its signature is not its public key's signature of this hotkey." };
  }
  return { valid: true, h160: publicKeyToAddress(concat(["0x04", toHex(proof.subarray(0, 64))])) };
}

/** What `associate_evm_key` wants: an EIP-191 signature of the hotkey's public key and the hash of a block number. */
export function signAssociation(hotkey: string, blockNumber: number, privateKey: Hex): Promise<Hex> {
  const littleEndian = hexToBytes(toHex(blockNumber, { size: 8 })).reverse();
  const raw = concat([toHex(publicKeyOf(hotkey)), keccak256(littleEndian)]);
  return privateKeyToAccount(privateKey).signMessage({ message: { raw } });
}

function toPublicKey(...coordinates: [Uint8Array, Uint8Array]): KeyObject | undefined {
  const [x, y] = coordinates.map((bytes) => Buffer.from(bytes).toString("base64url"));
  try {
    return createPublicKey({ format: "jwk", key: { kty: "EC", crv: "secp256k1", x, y } });
  } catch {
    return undefined;
  }
}
