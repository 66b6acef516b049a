// What a hotkey's one commitment slot holds.
import type { Enum } from "@polkadot/types";
import type { Codec } from "@polkadot/types/types";
import { type Address, getAddress, type Hex, stringToHex } from "viem";
import { checkProof, PROOF_BYTES } from "./proof.ts";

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

/** The contract that a slot announces. If it names several, the first counts. */
export function contractIn(slot: Slot | null): Address | null {
  return slot?.fields.find(({ contract }) => contract !== undefined)?.contract ?? null;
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
