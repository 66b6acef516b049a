import { type Hex, toHex, zeroAddress } from "viem";
import * as z from "zod";
import type { Chain } from "../chain.ts";
import type { Engine } from "../engine.ts";
import { evmError, isOutOfGas, toFrontierError } from "../execution-error.ts";
import { type Methods, method } from "../method.ts";
import { address, type BlockId, blockId, bytes, hash, optional } from "../params.ts";
import { frontierError } from "../rpc-error.ts";
import { BLOCK_GAS_LIMIT, SIMULATION_GAS_LIMIT } from "../subtensor.ts";
import { type TransactionRequest, toEngineRequest, transactionRequest } from "../transaction-request.ts";

const TRANSFER_GAS: bigint = 21_000n;

const slots: z.ZodType = optional(z.record(hash, hash));
/** Parsing strips `balance` and `nonce`, which Subtensor accepts and ignores. */
const stateOverrides: z.ZodType = z.record(
  address,
  z.object({ code: optional(bytes), state: slots, stateDiff: slots }),
);

export function executionMethods(chain: Chain): Methods {
  const { engine, history, miner, substrate } = chain;

  async function stateAt(id: BlockId | undefined): Promise<string> {
    const at = await history.stateAt(id);
    if (!at) throw frontierError("failed to retrieve Runtime Api version");
    return at;
  }

  return {
    eth_call: method(
      [transactionRequest, optional(blockId), optional(stateOverrides)],
      async ([call, id, overrides]) => {
        const at = await stateAt(id);
        await substrate.meet(call.from, call.to);
        await assertRunnable(engine, call, at);

        const isCreation = call.to === undefined;
        const applied = overrides && !isCreation ? [overrides] : [];
        return engine("eth_call", withGas(call, call.gas ?? BLOCK_GAS_LIMIT), at, ...applied).catch((error) => {
          throw toFrontierError(error, isCreation);
        });
      },
    ),

    eth_estimateGas: method([transactionRequest, optional(blockId)], async ([call, id]) => {
      // The head of an instant chain can be hours old, while the transaction will run at the present time.
      const at = await stateAt(id ?? (miner.isInstant ? "pending" : "latest"));
      await substrate.meet(call.from, call.to);
      if (await isPlainTransfer(engine, call, at)) return toHex(TRANSFER_GAS);
      await assertRunnable(engine, call, at);

      const allowance = call.gas ?? SIMULATION_GAS_LIMIT;
      try {
        return toHex(await estimate(engine, call, at, allowance));
      } catch (error) {
        if (isOutOfGas(error)) throw frontierError(`gas required exceeds allowance ${allowance}`);
        throw toFrontierError(error, call.to === undefined);
      }
    }),
  };
}

/** Fees are left out: `assertRunnable` has dealt with them. Without a sender, EDR would pick a funded account. */
function withGas({ from = zeroAddress, to, data, value, accessList }: TransactionRequest, gas: bigint): unknown {
  return toEngineRequest({ from, to, data, value, accessList, gas });
}

async function isPlainTransfer(engine: Engine, { to, data = "0x" }: TransactionRequest, at: string): Promise<boolean> {
  return to !== undefined && data === "0x" && (await engine("eth_getCode", to, at)) === "0x";
}

/** EDR simulates as if every sender were rich. Frontier does not. */
async function assertRunnable(engine: Engine, call: TransactionRequest, at: string): Promise<void> {
  const { from = zeroAddress, value = 0n, gas = 0n } = call;
  if (gas > SIMULATION_GAS_LIMIT) {
    throw frontierError("provided gas limit is too high (can be up to 10x the block gas limit)");
  }

  const maxFeeWei = gas * (call.maxFeePerGas ?? call.gasPrice ?? 0n);
  if (value + maxFeeWei === 0n) return;
  if (value + maxFeeWei <= BigInt(await engine<Hex>("eth_getBalance", from, at))) return;
  throw maxFeeWei === 0n ? evmError("OutOfFund") : frontierError("execution fatal: BalanceLow");
}

/** EDR searches up to the block gas limit. Frontier goes on past it, and can name more gas than a block holds. */
async function estimate(engine: Engine, call: TransactionRequest, at: string, allowance: bigint): Promise<bigint> {
  const run = (gas: bigint): Promise<unknown> => engine("eth_call", withGas(call, gas), at);

  try {
    const gas = allowance < BLOCK_GAS_LIMIT ? allowance : BLOCK_GAS_LIMIT;
    const estimated = BigInt(await engine<Hex>("eth_estimateGas", withGas(call, gas), at));
    return estimated < allowance ? estimated : allowance;
  } catch (error) {
    if (!isOutOfGas(error) || allowance <= BLOCK_GAS_LIMIT) throw error;
  }

  await run(allowance);
  let [tooLittle, enough] = [BLOCK_GAS_LIMIT, allowance];
  while ((enough - tooLittle) * 10n > enough) {
    const middle = (tooLittle + enough) / 2n;
    try {
      await run(middle);
      enough = middle;
    } catch {
      tooLittle = middle;
    }
  }
  return enough;
}
