import type { Address } from "viem";
import type { Chain } from "../chain/chain.ts";
import { encodeCall, WORD } from "./calldata.ts";

const TRANSACTION_GAS = 21_000;
/** The proxy, the event, and the call data around the argument. */
const CALL_GAS = 8000;
/** The proxy and the implementation each copy the data into memory, and the implementation hashes it. */
const GAS_PER_WORD = 18;
const GAS_PER_TOKEN = 4;
const FLOOR_GAS_PER_TOKEN = 10;
/** What the sender adds to make a gas limit, and about as much as a Subtensor node's estimate overshoots. */
const HEADROOM = 1.1;

/** The gas of one call with this data, under today's rules. */
export function gasOf(data: Uint8Array): number {
  const words = Math.ceil(data.length / WORD);
  const memory = 2 * Math.floor(words ** 2 / 512);
  return TRANSACTION_GAS + CALL_GAS + GAS_PER_TOKEN * tokensOf(data) + GAS_PER_WORD * words + memory;
}

/** Simulates one chunk of this size, and returns a function that prices any other by what that showed. */
export async function measureChunkGas(
  chain: Chain,
  call: { from: Address; to: Address },
  size: number,
): Promise<(data: Uint8Array) => number> {
  const sample = Buffer.alloc(size, 0xff);
  const measured = Number(await chain.request("eth_estimateGas", { ...call, data: encodeCall("chunk", sample) }));
  const hasFloor = measured >= floorOf(sample);
  const predict = (data: Uint8Array): number => Math.max(gasOf(data), hasFloor ? floorOf(data) : 0);
  const scale = Math.max(1, measured / (HEADROOM * predict(sample)));
  return (data) => Math.ceil(scale * predict(data));
}

/** The least that EIP-7623 charges, should Subtensor adopt it. */
function floorOf(data: Uint8Array): number {
  return TRANSACTION_GAS + FLOOR_GAS_PER_TOKEN * tokensOf(data);
}

/** Call data is priced in tokens: one for a zero byte, and four for any other. */
function tokensOf(data: Uint8Array): number {
  let tokens = 0;
  for (let index = 0; index < data.length; index++) tokens += data[index] === 0 ? 1 : 4;
  return tokens;
}
