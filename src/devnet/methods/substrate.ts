import { randomBytes } from "node:crypto";
import { concat, type Hash, keccak256, stringToHex, toHex } from "viem";
import type { Chain } from "../chain.ts";
import { type Methods, method } from "../method.ts";
import { count, optional } from "../params.ts";

/** As on a real localnet, a restart keeps the genesis hash and changes every later one. */
const GENESIS_HASH: Hash = keccak256(stringToHex("surety-devnet"));

export function substrateMethods({ history }: Chain): Methods {
  const salt = toHex(randomBytes(32));

  return {
    chain_getBlockHash: method([optional(count)], async ([height = history.head]) => {
      if (height > history.head) return null;
      return height === 0 ? GENESIS_HASH : keccak256(concat([salt, (await history.blockAt(height)).hash]));
    }),
  };
}
