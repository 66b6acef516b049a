import { toHex } from "viem";
import * as z from "zod";
import type { Chain } from "../chain.ts";
import { type Methods, method } from "../method.ts";
import { blockNumberOrTag, bytes, count, optional } from "../params.ts";
import { frontierError } from "../rpc-error.ts";
import { CHAIN_ID, CLIENT_VERSION } from "../subtensor.ts";

const MAX_FEE_HISTORY_BLOCKS: number = 1024;

const percentiles: z.ZodType<number[]> = z.array(z.number().min(0).max(100)).max(100);

export function nodeMethods({ engine, history, pool }: Chain): Methods {
  return {
    web3_clientVersion: () => CLIENT_VERSION,
    web3_sha3: method([bytes], ([data]) => engine("web3_sha3", data)),
    net_version: () => String(CHAIN_ID),
    net_listening: () => true,
    net_peerCount: () => "0x0",
    eth_chainId: () => toHex(CHAIN_ID),
    eth_syncing: () => false,
    eth_accounts: () => engine("eth_accounts"),
    eth_coinbase: () => engine("eth_coinbase"),

    eth_gasPrice: async () => toHex(await pool.baseFee()),
    eth_maxPriorityFeePerGas: () => "0x0",
    eth_feeHistory: method([count, blockNumberOrTag, optional(percentiles)], async ([blocks, newest, rewards]) => {
      const height = await history.heightOf(newest);
      if (height === undefined || height > history.head) throw frontierError("header not found");
      return engine("eth_feeHistory", toHex(Math.min(blocks, MAX_FEE_HISTORY_BLOCKS)), toHex(height), rewards ?? []);
    }),
  };
}
