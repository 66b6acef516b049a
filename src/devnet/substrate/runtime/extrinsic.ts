import type { Compact, Enum, Tuple, u8, u32, u64 } from "@polkadot/types";
import type { Call, ExtrinsicEra, MultiAddress } from "@polkadot/types/interfaces";
import { compactFromU8aLim, hexToU8a, u8aConcat, u8aEq } from "@polkadot/util";
import { blake2AsHex, blake2AsU8a, ed25519Verify, sr25519Verify } from "@polkadot/util-crypto";
import type { Hash, Hex } from "viem";
import { RpcError } from "../../rpc-error.ts";
import { SPEC_VERSION, TRANSACTION_VERSION } from "../constants.ts";
import { encode, registry } from "../metadata/codec.ts";
import type { AccountId } from "./accounts.ts";
import { type CommitmentInfo, isWithinBounds } from "./commitments.ts";
import { nameOf } from "./context.ts";

export interface Extrinsic {
  readonly bytes: Hex;
  readonly hash: Hash;
  readonly signer: AccountId;
  readonly signature: Enum;
  readonly era: ExtrinsicEra;
  readonly nonce: number;
  readonly tip: bigint;
  readonly checksMetadataHash: boolean;
  readonly call: Call;
  /** The call, then the extensions' data: the part of the signed payload that is sent. */
  readonly sentPayload: Uint8Array;
}

const SIGNED_V4: number = 0x84;
const BODY: string = "(u8, MultiAddress, MultiSignature, ExtrinsicEra, Compact<u32>, Compact<u64>, u8, Call)";
type Body = [u8, MultiAddress, Enum, ExtrinsicEra, Compact<u32>, Compact<u64>, u8, Call];

const MAX_UNHASHED_PAYLOAD_BYTES: number = 256;
const VERIFIERS: Readonly<Record<string, typeof sr25519Verify>> = { Ed25519: ed25519Verify, Sr25519: sr25519Verify };

/** A runtime panics on what it cannot decode, and this is all that the node can tell of it. */
const PANIC: string =
  "Runtime error: Execution failed: Execution aborted due to trap: wasm trap: wasm `unreachable` instruction executed";

export function decodeExtrinsic(bytes: Hex): Extrinsic {
  const body = decodeBody(hexToU8a(bytes));
  if (!body) throw new RpcError(1002, `Verification Error: ${PANIC}`, PANIC);

  const [, address, signature, era, nonce, tip, mode, call] = body;
  if (address.type !== "Id") throw new RpcError(1011, "Unknown Transaction Validity", "CannotLookup");
  return {
    bytes,
    hash: blake2AsHex(bytes),
    signer: address.value.toHex(),
    signature,
    era,
    nonce: nonce.toNumber(),
    tip: tip.toBigInt(),
    checksMetadataHash: mode.eq(1),
    call,
    sentPayload: u8aConcat(...[call, era, nonce, tip, mode].map((part) => part.toU8a())),
  };
}

export function isSignatureValid(
  { signer, signature, sentPayload }: Extrinsic,
  genesisHash: Hash,
  birthHash: Hash,
): boolean {
  const implied = encode("(u32, u32, H256, H256, Option<H256>)", [
    SPEC_VERSION,
    TRANSACTION_VERSION,
    genesisHash,
    birthHash,
    null,
  ]);
  const payload = u8aConcat(sentPayload, implied);
  const message = payload.length > MAX_UNHASHED_PAYLOAD_BYTES ? blake2AsU8a(payload) : payload;
  try {
    return VERIFIERS[signature.type]?.(message, signature.value.toU8a(), signer) ?? false;
  } catch {
    return false;
  }
}

function decodeBody(bytes: Uint8Array): Body | undefined {
  try {
    const [offset, length] = compactFromU8aLim(bytes);
    const encoded = bytes.subarray(offset);
    if (encoded.length !== length || encoded[0] !== SIGNED_V4) return undefined;

    const decoded = registry.createType<Tuple>(BODY, encoded);
    const body = [...decoded] as Body;
    // polkadot.js pads input that is short and ignores what is left over.
    return u8aEq(decoded.toU8a(), encoded) && body[6].toNumber() <= 1 && isDecodable(body[7]) ? body : undefined;
  } catch {
    return undefined;
  }
}

function isDecodable(call: Call): boolean {
  if (nameOf(call) === "proxy.proxy") return isDecodable(call.args[2] as Call);
  return nameOf(call) !== "commitments.setCommitment" || isWithinBounds(call.args[1] as CommitmentInfo);
}
