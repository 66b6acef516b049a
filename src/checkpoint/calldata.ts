import { encodeFunctionData, getAbiItem, type Hex, toFunctionSelector } from "viem";
import { checkpointAbi } from "../generated/abis.ts";
import { bytesOf, type CheckpointKind, hexOf } from "./contract.ts";

export const WORD = 32;
export const SELECTOR_SIZE = 4;

const functionNames = {
  bounded: "checkpointBounded",
  unbounded: "checkpointUnbounded",
  chunk: "checkpointChunk",
  manifest: "checkpointManifest",
} as const;

export function encodeCall(kind: CheckpointKind, data: Uint8Array): Hex {
  return encodeFunctionData({ abi: checkpointAbi, functionName: functionNames[kind], args: [hexOf(data)] });
}

/**
 * The data in a call of this kind, or `undefined` if it calls something else. viem's decoder would convert megabytes
 * to hex and back, and refuses some encodings that the contract takes. The caller checks the result against its hash.
 */
export function decodeCall(kind: CheckpointKind, input: Hex): Buffer | undefined {
  const selector = toFunctionSelector(getAbiItem({ abi: checkpointAbi, name: functionNames[kind] }));
  if (input.slice(0, selector.length).toLowerCase() !== selector) return undefined;

  const args = bytesOf(input).subarray(SELECTOR_SIZE);
  if (kind === "bounded") return args.subarray(0, WORD);
  const numberAt = (offset: number): number => Number(`0x0${args.subarray(offset, offset + WORD).toString("hex")}`);
  const start = numberAt(0) + WORD;
  return args.subarray(start, start + numberAt(start - WORD));
}
