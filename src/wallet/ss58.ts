import { blake2b } from "@noble/hashes/blake2";
import * as Base58 from "ox/Base58";
import { type Address, concatBytes, hexToBytes, stringToBytes } from "viem";
import { InputError } from "../errors.ts";
import { assertNotReceivingAddress } from "../input/identifiers.ts";
import { quote } from "../input/quote.ts";

const BITTENSOR_PREFIX = 42;
const KEY_BYTES = 32;
const CHECKSUM_BYTES = 2;

/** Reads a Bittensor address. Its checksum and its network prefix must be right. */
export function parseSs58(text: string): string {
  return ss58Of(publicKeyOf(text));
}

/** The 32 bytes that an address spells. For a mirror they are a hash, and nobody's key. */
export function publicKeyOf(ss58: string): Uint8Array {
  assertNotReceivingAddress(ss58);
  const text = ss58.trim();
  const refuse = (why: string, hint: string): InputError =>
    new InputError(`${quote(ss58)} ${why}.`, { code: "BadAddress", hint });
  const hint = "Give a Bittensor address: 48 characters, starting with 5.";
  if (/^(0x)?[0-9a-f]{40}$/i.test(text)) throw refuse("is an H160 address, where an SS58 belongs", hint);
  if (!/^[1-9A-HJ-NP-Za-km-z]{46,50}$/.test(text)) throw refuse("is not an SS58 address", hint);

  const bytes = Base58.toBytes(text);
  const body = bytes.subarray(0, -CHECKSUM_BYTES);
  if (!Buffer.from(checksumOf(body)).equals(bytes.subarray(-CHECKSUM_BYTES))) {
    throw refuse("has a bad checksum, so it may be mistyped", "Copy the address again from its source.");
  }
  if (body[0] !== BITTENSOR_PREFIX || body.length !== 1 + KEY_BYTES) {
    throw refuse("is an address of another network", hint);
  }
  return body.slice(1);
}

export function ss58Of(publicKey: Uint8Array): string {
  if (publicKey.length !== KEY_BYTES) {
    throw new InputError(`A public key has ${KEY_BYTES} bytes, and this has ${publicKey.length}.`, {
      code: "BadAddress",
      hint: "Give an sr25519 or ed25519 public key.",
    });
  }
  const body = Uint8Array.of(BITTENSOR_PREFIX, ...publicKey);
  return Base58.fromBytes(concatBytes([body, checksumOf(body)]));
}

/** The Substrate account that holds an H160's TAO. It is a hash, so the H160 cannot be found from it. */
export function mirrorOf(h160: Address): string {
  if (!/^0x[0-9a-f]{40}$/i.test(h160)) {
    throw new InputError(`${quote(h160)} is not an H160 address.`, {
      code: "BadAddress",
      hint: "Give 0x and 40 hex digits.",
    });
  }
  return ss58Of(blake2b(concatBytes([stringToBytes("evm:"), hexToBytes(h160)]), { dkLen: KEY_BYTES }));
}

function checksumOf(body: Uint8Array): Uint8Array {
  return blake2b(concatBytes([stringToBytes("SS58PRE"), body])).subarray(0, CHECKSUM_BYTES);
}
