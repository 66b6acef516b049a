import type { GenericExtrinsic, GenericExtrinsicPayload } from "@polkadot/types";
import { blake2AsHex, blake2AsU8a } from "@polkadot/util-crypto";
import { concat, type Hash, type Hex, hexToBytes, isHex, toHex, zeroHash } from "viem";
import { blockUnavailable } from "../chain/rpc-error.ts";
import { RAO } from "../input/amount.ts";
import type { SubstrateKey } from "../wallet/substrate-key.ts";
import type { Substrate, SubstrateBlock } from "./substrate.ts";

/** How long an extrinsic can be included. It is half of the history that a public node keeps. */
export const ERA_BLOCKS = 128;

const MAX_UNHASHED_PAYLOAD_BYTES = 256;
const SIGNATURE_TAGS = { ed25519: "0x00", sr25519: "0x01" } as const;

export interface Unsigned {
  call: Hex;
  nonce: number;
  /** The first block of its era. */
  birth: SubstrateBlock;
}

/** The bytes that the key signs. */
export function signingPayload(substrate: Substrate, unsigned: Unsigned): Uint8Array {
  const bytes = payloadOf(substrate, unsigned).toU8a({ method: true });
  return bytes.length > MAX_UNHASHED_PAYLOAD_BYTES ? blake2AsU8a(bytes) : bytes;
}

export async function signExtrinsic(substrate: Substrate, key: SubstrateKey, unsigned: Unsigned): Promise<Hex> {
  const signature = await key.sign(signingPayload(substrate, unsigned));
  return assemble(substrate, key.address, concat([SIGNATURE_TAGS[key.scheme], toHex(signature)]), unsigned);
}

export function hashOf(extrinsic: Hex): Hash {
  return blake2AsHex(hexToBytes(extrinsic));
}

/** What a call would cost its signer, in wei. It needs no key: the node is shown a dummy signature. */
export async function estimateFee(substrate: Substrate, from: string, call: Hex, at?: SubstrateBlock): Promise<bigint> {
  // polkadot.js would take a signature of zeros for none, and encode an unsigned extrinsic, which has no fee.
  const dummy = concat([SIGNATURE_TAGS.sr25519, toHex(1, { size: 64 })]);
  const extrinsic = assemble(substrate, from, dummy, { call, nonce: 0, birth: { number: 0, hash: zeroHash } });
  const length = toHex(hexToBytes(toHex(hexToBytes(extrinsic).length, { size: 4 })).reverse());
  const info = await substrate.request(
    "state_call",
    "TransactionPaymentApi_query_info",
    concat([extrinsic, length]),
    ...(at === undefined ? [] : [at.hash]),
  );
  if (!isHex(info) || info === "0x") throw blockUnavailable("fee for this call");

  const type = "(Compact<u64>, Compact<u64>, u8, u64)";
  const [, , , fee] = substrate.api.registry.createType(type, hexToBytes(info)) as unknown as unknown[];
  return BigInt(String(fee)) * RAO;
}

function payloadOf({ api }: Substrate, { call, nonce, birth }: Unsigned): GenericExtrinsicPayload {
  const fields = {
    method: call,
    era: api.registry.createType("ExtrinsicEra", { current: birth.number, period: ERA_BLOCKS }),
    nonce,
    tip: 0,
    specVersion: api.runtimeVersion.specVersion,
    transactionVersion: api.runtimeVersion.transactionVersion,
    genesisHash: api.genesisHash,
    blockHash: birth.hash,
    mode: 0,
  };
  return api.registry.createTypeUnsafe("ExtrinsicPayload", [fields, { version: 4 }]);
}

function assemble(substrate: Substrate, signer: string, signature: Hex, unsigned: Unsigned): Hex {
  const { registry } = substrate.api;
  const call = registry.createType("Call", unsigned.call);
  const extrinsic = registry.createTypeUnsafe<GenericExtrinsic>("Extrinsic", [call, { version: 4 }]);
  return extrinsic.addSignature(signer, signature, payloadOf(substrate, unsigned).toHex()).toHex();
}
