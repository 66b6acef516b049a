import { type Hex, toHex } from "viem";
import type { Engine } from "../engine.ts";
import { TRANSFER_PRECOMPILE } from "./precompile.ts";

export interface Withdrawal {
  readonly height: number;
  readonly recipient: Hex;
  readonly rao: bigint;
}

/** The transfers that the precompile has accepted, oldest first, but for the first `skipped`. */
export async function readWithdrawals(engine: Engine, skipped: number): Promise<Withdrawal[]> {
  const read = (slot: number): Promise<Hex> => engine("eth_getStorageAt", TRANSFER_PRECOMPILE, toHex(slot), "latest");
  const lastSlot = Number(await read(0));

  const withdrawals: Withdrawal[] = [];
  for (let slot = 2 * (skipped + 1); slot <= lastSlot; slot += 2) {
    const entry = BigInt(await read(slot));
    withdrawals.push({
      height: Number(entry >> 128n),
      rao: BigInt.asUintN(128, entry),
      recipient: await read(slot + 1),
    });
  }
  return withdrawals;
}
