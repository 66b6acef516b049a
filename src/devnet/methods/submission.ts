import {
  type Address,
  type Hash,
  type Hex,
  keccak256,
  recoverTransactionAddress,
  type TransactionSerialized,
} from "viem";
import type { Chain } from "../chain.ts";
import { toFrontierError } from "../execution-error.ts";
import { type Methods, method } from "../method.ts";
import { bytes } from "../params.ts";
import type { Submission } from "../pool.ts";
import { readTerms, UNDECODABLE } from "../raw-transaction.ts";
import { frontierError } from "../rpc-error.ts";
import { TRANSACTION_GAS_LIMIT } from "../subtensor.ts";
import { type TransactionRequest, toEngineRequest, transactionRequest } from "../transaction-request.ts";

export function submissionMethods({ engine, pool, miner, hidden, substrate }: Chain): Methods {
  async function admit(submission: Submission): Promise<Hash> {
    // The sender may owe its funds to a Substrate transfer. Recovering it is slow, so only then is it done first.
    if (substrate.isLoaded) await substrate.meet((await submission.identify()).sender);
    const { hash, from, to } = await pool.add(submission);
    await substrate.meet(from, to);
    // After a revert, a transaction that was hidden can be sent again in the open.
    hidden.delete(hash);
    return hash;
  }

  async function submit(submission: Submission): Promise<Hash> {
    const hash = await admit(submission);
    await miner.settle();
    return hash;
  }

  async function fromRequest(request: TransactionRequest): Promise<Submission> {
    const { from: sender, gasPrice, maxPriorityFeePerGas = 0n, gas = TRANSACTION_GAS_LIMIT } = request;
    if (!sender) throw frontierError("no signer available");

    const nonce = request.nonce ?? (await pool.pendingNonce(sender));
    const maxFeePerGas = gasPrice ?? request.maxFeePerGas ?? (await pool.baseFee()) + maxPriorityFeePerGas;
    const fees = gasPrice === undefined ? { maxFeePerGas, maxPriorityFeePerGas } : {};
    return {
      nonce,
      gas,
      maxFeePerGas,
      identify: async () => ({ sender }),
      send: (engine) => engine("eth_sendTransaction", toEngineRequest({ ...request, ...fees, nonce, gas })),
    };
  }

  return {
    eth_sendRawTransaction: method([bytes], ([raw]) =>
      submit({
        ...readTerms(raw),
        identify: async () => ({ sender: await senderOf(raw), hash: keccak256(raw) }),
        send: (engine) => engine("eth_sendRawTransaction", raw),
      }),
    ),

    eth_sendTransaction: method([transactionRequest], async ([request]) => submit(await fromRequest(request))),

    // Has the effect of the `EVM.call` extrinsic. With no receipt to tell of a failure, it tries the call first.
    devnet_evmCall: method([transactionRequest], async ([request]) => {
      const submission = await fromRequest(request);
      await substrate.meet(request.from);
      await engine("eth_call", toEngineRequest(request), "pending").catch((error) => {
        throw toFrontierError(error, request.to === undefined);
      });

      hidden.add(await admit(submission));
      await miner.mine();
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
