import { type Hex, toHex } from "viem";
import * as z from "zod";
import type { Chain } from "../chain.ts";
import { type Method, type Methods, method } from "../method.ts";
import { address, bytes, count, hash, optional, quantity } from "../params.ts";

const MAX_BLOCKS_AT_ONCE: number = 1_000_000;

/** Bounded well below the point where EDR's clock arithmetic overflows. */
const seconds: z.ZodType<number> = count.pipe(z.number().max(2 ** 40));
const blocks: z.ZodType<number> = count.pipe(z.number().max(MAX_BLOCKS_AT_ONCE));
const hexQuantity: z.ZodType<string> = quantity.transform((value) => toHex(value));

/** Hardhat's methods for steering a chain. No real node has them. */
export function developmentMethods({ history, miner, substrate }: Chain): Methods {
  const forwarded: Record<string, readonly z.ZodType[]> = {
    evm_increaseTime: [seconds],
    evm_setNextBlockTimestamp: [seconds],
    hardhat_setCode: [address, bytes],
    hardhat_setNonce: [address, hexQuantity],
    hardhat_setStorageAt: [address, hexQuantity, hash],
    hardhat_setCoinbase: [address],
    hardhat_setNextBlockBaseFeePerGas: [hexQuantity],
    hardhat_setPrevRandao: [hash],
    hardhat_impersonateAccount: [address],
    hardhat_stopImpersonatingAccount: [address],
    hardhat_dropTransaction: [hash],
  };

  function forward(name: string, schemas: readonly z.ZodType[]): Method {
    return method(schemas, async (params) => {
      const result = await miner.alter(name, ...params);
      await miner.settle();
      return result;
    });
  }

  return {
    ...Object.fromEntries(Object.entries(forwarded).map(([name, schemas]) => [name, forward(name, schemas)])),

    evm_snapshot: method([], async () => {
      const id = (await miner.alter("evm_snapshot")) as Hex;
      substrate.snapshot(BigInt(id));
      return id;
    }),

    evm_revert: method([quantity], async ([id]) => {
      const isReverted = await miner.alter("evm_revert", toHex(id));
      if (isReverted) await substrate.revert(id);
      await miner.settle();
      return isReverted;
    }),

    hardhat_setBalance: method([address, hexQuantity], async ([account, wei]) => {
      await substrate.meet(account);
      const result = await miner.alter("hardhat_setBalance", account, wei);
      await miner.settle();
      return result;
    }),

    hardhat_getAutomine: method([], () => miner.isInstant),

    evm_mine: method([optional(seconds)], ([timestamp]) =>
      timestamp === undefined ? miner.alter("evm_mine") : miner.alter("evm_mine", timestamp),
    ),

    // Hardhat spaces these blocks a second apart, which would run the clock ahead without being asked to.
    hardhat_mine: method([optional(blocks), optional(seconds)], async ([number = 1, interval = 0]) => {
      const result = await miner.alter("hardhat_mine", toHex(number), toHex(interval));
      history.noteEmptyBlocks(number);
      return result;
    }),
  };
}
