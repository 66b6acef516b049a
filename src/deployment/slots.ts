// Reads from storage what a view can be made too dear to give. Every release keeps these slots where they are.
import { type Address, concat, encodeAbiParameters, getAddress, type Hex, keccak256, slice, toHex } from "viem";
import type { Block, Chain } from "../chain/chain.ts";

export const IMPLEMENTATION_SLOT = 0x360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbcn;

/** In `DelayedUpgrades`: the implementation with `readyAt`, and then the call. */
const SCHEDULE_SLOT = 0xd709fc0e7c04fd87046b37b54bcebd96bc5facf183a5b47249695bee6aed4b01n;
const CALL_SLOT = SCHEDULE_SLOT + 1n;
const EXECUTION_WINDOW_SECONDS = 7 * 86_400;

/** Each slot is a call to the node, and the contract's owner chooses how many there are. */
const MAX_CALL_BYTES = 1024;
const MAX_HISTORY_LENGTH = 1000n;

export interface Schedule {
  implementation: Address;
  data: Hex;
  unreadDataBytes?: number;
  readyAt: number;
  expiresAt: number;
}

/** Null if no upgrade is scheduled, or it has expired. */
export async function readStoredSchedule(chain: Chain, proxy: Address, block?: Block): Promise<Schedule | null> {
  const at = block ?? (await chain.head());
  const [schedule, call] = await Promise.all([
    readWord(chain, proxy, SCHEDULE_SLOT, at),
    readWord(chain, proxy, CALL_SLOT, at),
  ]);
  const readyAt = Number(BigInt.asUintN(64, schedule >> 160n));
  const expiresAt = readyAt + EXECUTION_WINDOW_SECONDS;
  if (readyAt === 0 || at.timestamp > expiresAt) return null;

  // Solidity keeps under 32 bytes in the slot itself, with twice their length. For more, the slot is odd.
  const isShort = call % 2n === 0n;
  const length = Number(BigInt.asUintN(isShort ? 6 : 48, call) / 2n);
  const kept = Math.min(length, MAX_CALL_BYTES);
  const words = isShort ? [call] : await readElements(chain, proxy, CALL_SLOT, Math.ceil(kept / 32), 1n, at);
  const data = kept === 0 ? "0x" : slice(concat(words.map(toWord)), 0, kept);
  const unread = length > kept ? { unreadDataBytes: length - kept } : {};
  return { implementation: addressIn(schedule), data, ...unread, readyAt, expiresAt };
}

/** The implementations that a genuine factory lists for a proxy. Null if they are too many to read. */
export async function readStoredHistory(
  chain: Chain,
  factory: Address,
  proxy: Address,
  at: Block,
): Promise<Address[] | null> {
  const slot = BigInt(keccak256(encodeAbiParameters([{ type: "address" }, { type: "uint256" }], [proxy, 0n])));
  const length = await readWord(chain, factory, slot, at);
  if (length > MAX_HISTORY_LENGTH) return null;
  return (await readElements(chain, factory, slot, Number(length), 2n, at)).map(addressIn);
}

export async function readWord(chain: Chain, address: Address, slot: bigint, at?: Block): Promise<bigint> {
  return BigInt(`0x0${(await chain.storage(address, toWord(slot), at)).slice(2)}`);
}

export function addressIn(word: bigint): Address {
  return getAddress(toHex(BigInt.asUintN(160, word), { size: 20 }));
}

/** The first word of each of an array's first elements, which are `stride` words long. */
function readElements(
  chain: Chain,
  address: Address,
  slot: bigint,
  length: number,
  stride: bigint,
  at: Block,
): Promise<bigint[]> {
  const start = BigInt(keccak256(toWord(slot)));
  return Promise.all(
    Array.from({ length }, (_, index) => readWord(chain, address, start + BigInt(index) * stride, at)),
  );
}

function toWord(value: bigint): Hex {
  return toHex(value, { size: 32 });
}
