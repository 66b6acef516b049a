import { setTimeout as sleep } from "node:timers/promises";
import { type Address, getAddress, type Hash, type RpcTransactionReceipt } from "viem";
import { OutcomeUnknownError, RefusedError, SuretyError } from "../../errors.ts";
import type { Chain } from "../chain.ts";
import { RpcError } from "../rpc-error.ts";
import type { Journal, SignedTransaction } from "./journal.ts";
import { findUserOfNonce, savedTransactions } from "./nonce.ts";
import type { Receipt } from "./operation.ts";

const MAX_POLL_MS = 3000;

/** Answers which mean that the node did not take the transaction. The others may mean that it already has it. */
const REJECTION =
  /insufficient funds|enough funds|less than block base fee|exceeds block gas limit|intrinsic gas too low|invalid chain ?id/i;

export interface SettleOptions {
  /** Whether these bytes have never left this process. Only then does a rejection prove that they are void. */
  isFirstAttempt: boolean;
  timeoutMs: number;
  finalized: boolean;
  /** The file that holds the transaction. */
  path: string;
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
  const resendMs = chain.isPublic ? 30_000 : 2000;
  let resendAt = start;
  let lastError: SuretyError | undefined;
  let minedCount = signed.nonce;
  let receipt: RpcTransactionReceipt | null = null;

  if (options.isFirstAttempt) {
    lastError = await broadcast(chain, signed);
    if (lastError instanceof RpcError && REJECTION.test(lastError.rpcMessage)) return rejected(lastError);
    if (lastError === undefined) resendAt += resendMs;
  }

  for (let pollMs = chain.isPublic ? MAX_POLL_MS : 25; ; pollMs = Math.min(MAX_POLL_MS, pollMs * 1.5)) {
    const isLastLook = performance.now() - start > options.timeoutMs;
    try {
      [receipt, minedCount] = await Promise.all([
        chain.request("eth_getTransactionReceipt", signed.hash),
        chain.request("eth_getTransactionCount", from, "latest").then(Number),
      ]);

      if (receipt?.transactionHash.toLowerCase() === signed.hash) {
        const mined = { kind: "mined", receipt: toReceipt(receipt), blockHash: receipt.blockHash } as const;
        // A revert invites a second signature, and in another fork the first might yet succeed.
        const mustBeFinal = options.finalized || !mined.receipt.succeeded;
        if (!mustBeFinal || (await isFinal(chain, receipt))) return mined;
      } else if (minedCount > signed.nonce) {
        // The receipt usually follows within a moment, and the search takes several requests.
        const user = pollMs > 200 || isLastLook ? await findUserOfNonce(chain, from, signed) : undefined;
        if (user !== undefined && user !== signed.hash) return displaced(signed, user);
      } else if (performance.now() >= resendAt && !isLastLook) {
        await fillGap(chain, journal, minedCount, signed.nonce);
        lastError = await broadcast(chain, signed);
        if (lastError === undefined || lastError instanceof RpcError) resendAt = performance.now() + resendMs;
      }
    } catch (error) {
      lastError = onlyExpected(error);
    }

    if (isLastLook) throw outcomeUnknown(signed, lastError, whereItStands(signed, receipt, minedCount, options.path));
    await sleep(Math.max(0, Math.min(pollMs, start + options.timeoutMs + 1 - performance.now())));
  }
}

export function outcomeUnknown({ hash }: SignedTransaction, cause: unknown, notes: string[] = []): OutcomeUnknownError {
  return new OutcomeUnknownError(`Transaction ${hash} was sent, and its outcome is not known yet.`, hash, {
    hint: "Run the same command again: it resumes this transaction, and signs no other while this one can be mined.",
    details: cause instanceof SuretyError ? [cause.message, ...notes] : notes,
    cause,
  });
}

function broadcast(chain: Chain, { raw }: SignedTransaction): Promise<SuretyError | undefined> {
  return chain.request("eth_sendRawTransaction", raw).then(() => undefined, onlyExpected);
}

export function onlyExpected(error: unknown): SuretyError {
  if (error instanceof SuretyError) return error;
  throw error;
}

/** The block is read after the finalized head, so that a receipt from a fork that has just lost does not pass. */
async function isFinal(chain: Chain, { blockNumber, blockHash }: RpcTransactionReceipt): Promise<boolean> {
  if ((await chain.head("finalized")).number < Number(blockNumber)) return false;
  return (await chain.block(Number(blockNumber)))?.hash === blockHash;
}

/**
 * Sends the saved transactions that must be mined first, and whose runs have died. A live run's are left alone: it
 * may rely on a rejection as proof that nobody has them.
 */
async function fillGap(chain: Chain, journal: Journal, firstNonce: number, ownNonce: number): Promise<void> {
  if (firstNonce === ownNonce) return;
  const saved = await journal.exclusive(() => savedTransactions(journal));
  const newest = new Map(saved.sort((a, b) => a.signedAt - b.signedAt).map((each) => [each.nonce, each]));
  for (const [nonce, each] of newest) {
    if (nonce >= firstNonce && nonce < ownNonce && !each.isAwaited) await broadcast(chain, each);
  }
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

function whereItStands(
  { nonce }: SignedTransaction,
  receipt: RpcTransactionReceipt | null,
  minedCount: number,
  path: string,
): string[] {
  if (receipt !== null) {
    const state = Number(receipt.status) === 1 ? "is" : "reverted";
    return [`It ${state} in block ${Number(receipt.blockNumber)}, which is not finalized yet.`];
  }
  if (minedCount < nonce) {
    return [`It waits behind nonce ${minedCount}. If no transaction has that nonce, this key's next write takes it.`];
  }
  if (minedCount === nonce) return [];
  return [
    "Its nonce is used, and the node has no receipt. Public nodes forget receipts after about an hour.",
    `If it is that old, add --network archive, or look it up in an explorer and then delete ${path}.`,
  ];
}
