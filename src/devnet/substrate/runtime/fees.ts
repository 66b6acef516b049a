import { size } from "viem";
import { nameOf } from "./context.ts";
import type { Extrinsic } from "./extrinsic.ts";

/** Every call has this one weight, and so one fee but for its length. Both are only of a realistic size. */
export const WEIGHT: { readonly refTime: number; readonly proofSize: number } = {
  refTime: 200_000_000,
  proofSize: 4000,
};
const WEIGHT_FEE_RAO: bigint = 100_000n;

const FREE_CALLS: readonly string[] = ["commitments.setCommitment", "subtensorModule.associateEvmKey"];

/** In rao, without the tip. */
export function feeOf({ call, bytes }: Extrinsic): bigint {
  return FREE_CALLS.includes(nameOf(call)) ? 0n : WEIGHT_FEE_RAO + BigInt(size(bytes));
}
