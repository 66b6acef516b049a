import { type Address, type Hash, type Hex, toHex } from "viem";
import * as z from "zod";
import { address, bytes, hash, optional, quantity } from "./params.ts";

/** The transaction object of `eth_call`, `eth_estimateGas` and `eth_sendTransaction`. */
export interface TransactionRequest {
  from?: Address;
  to?: Address;
  data?: Hex;
  value?: bigint;
  nonce?: bigint;
  gas?: bigint;
  gasPrice?: bigint;
  maxFeePerGas?: bigint;
  maxPriorityFeePerGas?: bigint;
  chainId?: bigint;
  accessList?: { address: Address; storageKeys: Hash[] }[];
}

export const transactionRequest: z.ZodType<TransactionRequest> = z
  .object({
    from: optional(address),
    to: optional(address),
    data: optional(bytes),
    input: optional(bytes),
    value: optional(quantity),
    nonce: optional(quantity),
    gas: optional(quantity),
    gasPrice: optional(quantity),
    maxFeePerGas: optional(quantity),
    maxPriorityFeePerGas: optional(quantity),
    chainId: optional(quantity),
    accessList: optional(z.array(z.object({ address, storageKeys: z.array(hash) }))),
  })
  .transform(({ input, data, ...rest }) => ({ ...rest, data: input ?? data }));

export function toEngineRequest(request: TransactionRequest): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(request).map(([key, value]) => [key, typeof value === "bigint" ? toHex(value) : value]),
  );
}
