import {
  type Address,
  type Hash,
  type Hex,
  keccak256,
  recoverTransactionAddress,
  type TransactionSerialized,
} from "viem";
import type { Chain } from "../chain.ts";
import { type Methods, method } from "../method.ts";
import { bytes } from "../params.ts";
import type { Submission } from "../pool.ts";
import { readTerms, UNDECODABLE } from "../raw-transaction.ts";
import { frontierError } from "../rpc-error.ts";
import { TRANSACTION_GAS_LIMIT } from "../subtensor.ts";
import { toEngineRequest, transactionRequest } from "../transaction-request.ts";

export function submissionMethods({ pool, miner }: Chain): Methods {
  async function submit(submission: Submission): Promise<Hash> {
    const hash = await pool.add(submission);
    await miner.settle();
    return hash;
  }

  return {
    eth_sendRawTransaction: method([bytes], ([raw]) =>
      submit({
        ...readTerms(raw),
        identify: async () => ({ sender: await senderOf(raw), hash: keccak256(raw) }),
        send: (engine) => engine("eth_sendRawTransaction", raw),
      }),
    ),

    eth_sendTransaction: method([transactionRequest], async ([request]) => {
      const { from: sender, gasPrice, maxPriorityFeePerGas = 0n, gas = TRANSACTION_GAS_LIMIT } = request;
      if (!sender) throw frontierError("no signer available");

      const nonce = request.nonce ?? (await pool.pendingNonce(sender));
      const maxFeePerGas = gasPrice ?? request.maxFeePerGas ?? (await pool.baseFee()) + maxPriorityFeePerGas;
      const fees = gasPrice === undefined ? { maxFeePerGas, maxPriorityFeePerGas } : {};
      return submit({
        nonce,
        gas,
        maxFeePerGas,
        identify: async () => ({ sender }),
        send: (engine) => engine("eth_sendTransaction", toEngineRequest({ ...request, ...fees, nonce, gas })),
      });
    }),
  };
}

async function senderOf(raw: Hex): Promise<Address> {
  try {
    return await recoverTransactionAddress({ serializedTransaction: raw as TransactionSerialized });
  } catch {
    throw frontierError(UNDECODABLE);
  }
}
