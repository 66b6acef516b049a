import { type Address, toHex } from "viem";
import type { Chain } from "../../src/index.ts";

const COUNTERS_SLOT = "0x990f00d7d164867ed7620e04a320ed3aa60d0fdf0b449c189d3bbd685712d500";
const LAST_REQUEST_ID_BIT = 168n;

/** Leaves a Collateral contract as it would be if so many more requests had been made and closed. */
export async function skipRequestIds(chain: Chain, contract: Address, count: number): Promise<void> {
  const counters = BigInt(await chain.storage(contract, COUNTERS_SLOT)) + (BigInt(count) << LAST_REQUEST_ID_BIT);
  await chain.transport.request("hardhat_setStorageAt", [contract, COUNTERS_SLOT, toHex(counters, { size: 32 })]);
  await chain.transport.request("evm_mine");
}
