import { decodeAddress } from "@polkadot/util-crypto";
import { type Hash, type Hex, toHex } from "viem";
import * as z from "zod";
import { bytes, hash, optional } from "../../params.ts";
import type { AccountId } from "../runtime/accounts.ts";

/** A block's hash. Leaving it out means the head. */
export const at: z.ZodType<Hash | undefined> = optional(hash);

export const lowerCaseBytes: z.ZodType<Hex> = bytes.transform((value) => value.toLowerCase() as Hex);

export const account: z.ZodType<AccountId> = z.string().transform((text, context) => {
  try {
    const publicKey = decodeAddress(text);
    if (publicKey.length === 32) return toHex(publicKey);
  } catch {}
  context.addIssue("expected an SS58 address, or 32 bytes in hex");
  return z.NEVER;
});
