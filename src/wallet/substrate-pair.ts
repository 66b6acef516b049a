import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/abstract/utils";
import { RistrettoPoint } from "@noble/curves/ed25519";
import {
  ed25519PairFromSeed,
  ed25519Sign,
  mnemonicToMiniSecret,
  sr25519PairFromSeed,
  sr25519Sign,
} from "@polkadot/util-crypto";
import type { Scheme } from "./scheme.ts";
import { ss58Of } from "./ss58.ts";

/** A hotkey or a coldkey that can sign. */
export interface SubstrateKey {
  address: string;
  publicKey: Uint8Array;
  scheme: "sr25519" | "ed25519";
  /** The 64 bytes of the signature, without a tag for its scheme. The message is signed as it is, unhashed. */
  sign(message: Uint8Array): Uint8Array;
}

const COFACTOR = 8n;

export function isSr25519PublicKey(bytes: Uint8Array): boolean {
  try {
    RistrettoPoint.fromHex(bytes);
    return true;
  } catch {
    return false;
  }
}

// These throw the libraries' own errors, which can quote a secret. The caller must not pass them on.

export function keyFromPhrase(phrase: string, scheme: Scheme): SubstrateKey {
  return keyFromSeed(mnemonicToMiniSecret(phrase.trim().toLowerCase().split(/\s+/).join(" ")), scheme);
}

export function keyFromSeed(seed: Uint8Array, scheme: Scheme): SubstrateKey {
  if (seed.length !== 32) throw new RangeError("A seed has 32 bytes.");
  return keyOf(scheme === "sr25519" ? sr25519PairFromSeed(seed) : ed25519PairFromSeed(seed), scheme);
}

export function keyFromPrivateKey(privateKey: Uint8Array, scheme: Scheme): SubstrateKey {
  // An ed25519 private key is its seed, which some writers follow with the public key.
  if (scheme === "ed25519") return keyFromSeed(privateKey.length === 64 ? privateKey.slice(0, 32) : privateKey, scheme);
  if (privateKey.length !== 64) throw new RangeError("An sr25519 private key has 64 bytes.");

  // Bittensor stores the scalar as it is, and polkadot.js wants it multiplied by the cofactor.
  const scalar = bytesToNumberLE(privateKey.subarray(0, 32));
  const publicKey = RistrettoPoint.BASE.multiply(scalar).toRawBytes();
  const secretKey = Uint8Array.of(...numberToBytesLE(scalar * COFACTOR, 32), ...privateKey.subarray(32));
  return keyOf({ publicKey, secretKey }, scheme);
}

/** The secret stays in the closure, where logging the key cannot reach it. */
function keyOf(pair: { publicKey: Uint8Array; secretKey: Uint8Array }, scheme: Scheme): SubstrateKey {
  const sign = scheme === "sr25519" ? sr25519Sign : ed25519Sign;
  const { publicKey } = pair;
  return { address: ss58Of(publicKey), publicKey, scheme, sign: (message) => sign(message, pair) };
}
