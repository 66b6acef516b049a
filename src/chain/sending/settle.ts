import { setTimeout as sleep } from "node:timers/promises";
import { type Address, getAddress, type Hash, type RpcTransactionReceipt } from "viem";
import { NodeError, OutcomeUnknownError, RefusedError } from "../../errors.ts";
import type { Chain } from "../chain.ts";
import { RpcError } from "../rpc-error.ts";
import type { Journal, SignedTransaction } from "./journal.ts";
import { findUserOfNonce, heldNonces } from "./nonce.ts";
import type { Receipt } from "./operation.ts";

const MAX_POLL_MS = 3000;
const MAX_SILENCE_MS = 20_000;

/** Answers which mean that the node did not take the transaction. The others may mean that it already has it. */
const REJECTION =
  /insufficient funds|enough funds|less than block base fee|exceeds block gas limit|intrinsic gas too low|invalid chain ?id/i;

export interface SettleOptions {
  /** Whether these bytes have never left this process. Only then does a rejection prove that they are void. */
  isFirstAttempt: boolean;
  timeoutMs: number;
  finalized: boolean;
}

/** `void`: the transaction was not mined and never will be, so its items may be signed again. */
export type Settlement = { kind: "mined"; receipt: Receipt; blockHash: Hash } | { kind: "void"; error: RefusedError };

/** Broadcasts a saved transaction, always the same bytes, until the chain shows what became of it. */
export async function settle(
  chain: Chain,
  journal: Journal,
  from: Address,
  signed: SignedTransaction,
  options: SettleOptions,
): Promise<Settlement> {
  const start = performance.now();
  const resendMs = chain.isPublic ? 30_000 : 5000;
  let resendAt = start;
  let answeredAt = start;
  let nonceIsUsed = false;
  let lastError: NodeError | undefined;

  if (options.isFirstAttempt) {
    lastError = await broadcast(chain, signed);
    if (lastError instanceof RpcError && REJECTION.test(lastError.rpcMessage)) return rejected(lastError);
    if (lastError === undefined) resendAt += resendMs;
  }

  for (let pollMs = chain.isPublic ? MAX_POLL_MS : 25; ; pollMs = Math.min(MAX_POLL_MS, pollMs * 1.5)) {
    try {
      const [raw, minedCount, finalized] = await Promise.all([
        chain.request("eth_getTransactionReceipt", signed.hash),
        chain.request("eth_getTransactionCount", from, "latest").then(Number),
        options.finalized ? chain.head("finalized") : undefined,
      ]);
      answeredAt = performance.now();
      nonceIsUsed = minedCount > signed.nonce;

      if (raw !== null) {
        const isFinal = finalized === undefined || finalized.number >= Number(raw.blockNumber);
        if (isFinal) return { kind: "mined", receipt: toReceipt(raw), blockHash: raw.blockHash };
      } else if (nonceIsUsed) {
        // The receipt usually follows within a moment, and the search takes several requests.
        const user = pollMs > 200 ? await findUserOfNonce(chain, from, signed) : undefined;
        if (user !== undefined && user !== signed.hash) return displaced(signed, user);
      } else if (performance.now() >= resendAt) {
        if (minedCount < signed.nonce) await fillGap(chain, journal, from, signed);
        lastError = await broadcast(chain, signed);
        if (lastError === undefined || lastError instanceof RpcError) resendAt = performance.now() + resendMs;
      }
    } catch (error) {
      if (!(error instanceof NodeError)) throw error;
      lastError = error;
    }

    const now = performance.now();
    if (now - start > options.timeoutMs || now - answeredAt > MAX_SILENCE_MS) {
      throw unknown(journal, signed, nonceIsUsed && !options.finalized, lastError);
    }
    await sleep(pollMs);
  }
}

async function broadcast(chain: Chain, { raw }: SignedTransaction): Promise<NodeError | undefined> {
  try {
    await chain.request("eth_sendRawTransaction", raw);
    return undefined;
  } catch (error) {
    if (error instanceof NodeError) return error;
    throw error;
  }
}

/** Sends the saved transaction that the node is waiting for. If the run that signed it has died, nobody else will. */
async function fillGap(chain: Chain, journal: Journal, from: Address, signed: SignedTransaction): Promise<void> {
  const awaitedNonce = Number(await chain.request("eth_getTransactionCount", from, "pending"));
  const missing = (await journal.exclusive(() => heldNonces(journal))).get(awaitedNonce);
  if (missing !== undefined && awaitedNonce < signed.nonce) await broadcast(chain, missing);
}

/** No tip is ever offered, so the receipt's price is the base fee, which is all that Subtensor charges. */
function toReceipt(raw: RpcTransactionReceipt): Receipt {
  return {
    hash: raw.transactionHash,
    blockNumber: Number(raw.blockNumber),
    gasUsed: Number(raw.gasUsed),
    fee: BigInt(raw.gasUsed) * BigInt(raw.effectiveGasPrice),
    succeeded: Number(raw.status) === 1,
    contractAddress: raw.contractAddress ? getAddress(raw.contractAddress) : undefined,
    logs: raw.logs,
  };
}

function rejected(cause: RpcError): Settlement {
  const lacksFunds = /funds/i.test(cause.rpcMessage);
  const error = new RefusedError(`The node refused the transaction: ${cause.rpcMessage.slice(0, 300)}.`, {
    code: lacksFunds ? "InsufficientFunds" : "TransactionRejected",
    hint: `It cost nothing. ${lacksFunds ? "Fund the account" : "Check the network"}, and run this again.`,
    cause,
  });
  return { kind: "void", error };
}

function displaced(signed: SignedTransaction, user: Hash): Settlement {
  const error = new RefusedError(`Another transaction from this key, ${user}, used nonce ${signed.nonce} first.`, {
    code: "NonceTaken",
    hint: "This one had no effect and cannot be mined, so it is safe to run this again.",
  });
  return { kind: "void", error };
}

function unknown(
  journal: Journal,
  { hash }: SignedTransaction,
  receiptIsMissing: boolean,
  cause: NodeError | undefined,
): OutcomeUnknownError {
  const rerun = "Run the same command again: it resumes this transaction, and does not sign another";
  return new OutcomeUnknownError(`Transaction ${hash} was sent, and its outcome is not known yet.`, hash, {
    hint: receiptIsMissing
      ? `${rerun}. If it is over an hour old, add --network archive, or look it up in an explorer and delete its file in ${journal.unfinishedDirectory}.`
      : `${rerun}.`,
    details: cause === undefined ? [] : [cause.message],
    cause,
  });
}
