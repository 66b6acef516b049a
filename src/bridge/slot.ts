// What a hotkey's one commitment slot holds.
import type { Enum } from "@polkadot/types";
import type { Codec } from "@polkadot/types/types";
import { type Address, getAddress, type Hex, stringToHex } from "viem";
import { checkProof, PROOF_BYTES } from "./proof.ts";

/** Of the 256 channels that newer runtimes keep beside the slot, the one whose price closes the slot to free writes. */
export const MAIN_CHANNEL: number = 0;

export interface Field {
  /** The runtime's name for its variant, such as `Raw128` or `TimelockEncrypted`. */
  type: string;
  /** Its SCALE bytes, tag included, by which it is written back unchanged. */
  encoded: Hex;
  /** `foreign` is anything that Surety would not have written. It may still announce a contract. */
  kind: "proof" | "announcement" | "empty" | "foreign";
  /** The address that a proof proves. */
  h160?: Address;
  contract?: Address;
  /** Why a field with a proof's length is none. */
  notProof?: string;
}

export interface Slot {
  /** The block in which it was last written. */
  block: number;
  fields: Field[];
}

export type StoredSlot = Codec & { block: Codec; info: { fields: Enum[] } };

export function toSlot(hotkey: string, { block, info }: StoredSlot): Slot {
  const fields = [...info.fields].map((field): Field => {
    const data = /^(Raw\d+|BigRaw)$/.test(field.type) ? field.value.toU8a(true) : undefined;
    const isEmpty = field.type === "None" || data?.length === 0;
    const meaning = data === undefined || isEmpty ? undefined : meaningOf(hotkey, data);
    return { type: field.type, encoded: field.toHex(), kind: isEmpty ? "empty" : "foreign", ...meaning };
  });
  return { block: Number(block.toString()), fields };
}

/** ComputeHorde's announcement, spaced as Python's `json.dumps` spaces it. */
export function announcementOf(contract: Address): Hex {
  return stringToHex(`{"contract": {"address": "${getAddress(contract)}"}}`);
}

export interface Commitments {
  slot: Slot | null;
  /** The main channel, which the coldkey writes. On a subnet that charges for commitments, only it can still change. */
  channel: Slot | null;
}

/** The slot or the channel, whichever has such a field. If both have, it is the one written last. */
export function holderOf({ slot, channel }: Commitments, isWanted: (field: Field) => boolean): Slot | null {
  const holders = [slot, channel].filter((each): each is Slot => each?.fields.some(isWanted) === true);
  return holders.sort((a, b) => b.block - a.block)[0] ?? null;
}

/** The contract that a hotkey announces. If several fields name one, the first counts. */
export function contractOf(commitments: Commitments): Address | null {
  const announces = ({ contract }: Field): boolean => contract !== undefined;
  return holderOf(commitments, announces)?.fields.find(announces)?.contract ?? null;
}

function meaningOf(hotkey: string, data: Uint8Array): Partial<Field> {
  const json = parseJson(data);
  const address: unknown = Object(json.contract).address;
  if (typeof address === "string" && /^0x[0-9a-f]{40}$/i.test(address)) {
    const saysMore = Object.keys(json).length > 1 || Object.keys(Object(json.contract)).length > 1;
    return { kind: saysMore ? "foreign" : "announcement", contract: getAddress(address) };
  }
  if (data.length !== PROOF_BYTES) return {};
  const check = checkProof(hotkey, data);
  return check.valid ? { kind: "proof", h160: check.h160 } : { notProof: check.reason };
}

function parseJson(data: Uint8Array): { contract?: unknown } {
  try {
    return Object(JSON.parse(Buffer.from(data).toString()));
  } catch {
    return {};
  }
}
