import type { Hex } from "viem";
import * as z from "zod";

function hex(expected: string, accepts: (digits: number) => boolean): z.ZodType<Hex> {
  return z.custom<Hex>(
    (value) => typeof value === "string" && accepts(value.length - 2) && /^0x[0-9a-fA-F]*$/.test(value),
    `expected ${expected} in hex, starting with 0x`,
  );
}

export const address: z.ZodType<Hex> = hex("20 bytes", (digits) => digits === 40);
export const hash: z.ZodType<Hex> = hex("32 bytes", (digits) => digits === 64);
export const bytes: z.ZodType<Hex> = hex("whole bytes", (digits) => digits % 2 === 0);

export const quantity: z.ZodType<bigint> = z
  .union([hex("a number", (digits) => digits >= 1 && digits <= 64), z.int().nonnegative()], "expected a quantity")
  .transform((value) => BigInt(value));

export const count: z.ZodType<number> = quantity.transform(Number);

export type BlockTag = "earliest" | "latest" | "pending" | "safe" | "finalized";
export type BlockId = BlockTag | number | { blockHash: Hex };

export const blockNumberOrTag: z.ZodType<BlockTag | number> = z.union(
  [z.enum(["earliest", "latest", "pending", "safe", "finalized"]), count],
  "expected a block number or tag",
);

export const blockId: z.ZodType<BlockId> = z.union(
  [
    hash.transform((blockHash) => ({ blockHash })),
    blockNumberOrTag,
    z.object({ blockHash: hash }),
    z.object({ blockNumber: blockNumberOrTag }).transform(({ blockNumber }) => blockNumber),
  ],
  "expected a block number, tag or hash",
);

/** Clients leave a value out either by omitting it or by sending null. */
export function optional<Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> {
  return schema
    .nullable()
    .transform((value) => value ?? undefined)
    .optional();
}
