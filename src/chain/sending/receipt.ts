import { type Address, getAddress, type Hash, isAddressEqual, type RpcTransactionReceipt, toHex } from "viem";
import { RefusedError } from "../../errors.ts";
import { type Chain, orUndefined } from "../chain.ts";
import type { RpcError } from "../rpc-error.ts";
import type { Journal, SignedTransaction } from "./journal.ts";
import { savedTransactions } from "./nonce.ts";
import type { Receipt } from "./operation.ts";
import { adviceIfForgotten, failureOf, type SettleOptions, type Void, type Watch } from "./settlement.ts";

/** How far the head may have been ahead of the node that gave the nonce. */
const MAX_NODE_LAG_BLOCKS = 64;

/** Answers which mean that the transaction was turned away. The others may mean that a node has it. */
const REJECTION =
  /insufficient funds|enough funds|base fee|fee cap|configured cap|fee (is )?too|max fee|gas limit|intrinsic gas|invalid (chain ?id|sender|signature)|oversized|too (big|large)|not (allowed|permitted)|forbidden|unauthori[sz]ed/i;

/** Looks for an EVM transaction by its receipt, and by its nonce. */
export function watchReceipt(
  chain: Chain,
  from: Address,
  signed: SignedTransaction,
  options: SettleOptions,
): Watch<Receipt> {
  let minedCount = signed.nonce;
  let receipt: RpcTransactionReceipt | null = null;

  return {
    broadcast: () => chain.request("eth_sendRawTransaction", signed.raw),
    rejection,

    async isNonceFree() {
      const [count, own] = await Promise.all([
        chain.request("eth_getTransactionCount", from, "pending"),
        chain.request("eth_getTransactionReceipt", signed.hash),
      ]);
      return Number(count) <= signed.nonce && own === null;
    },

    async look(isOverdue) {
      [receipt, minedCount] = await Promise.all([
        chain.request("eth_getTransactionReceipt", signed.hash),
        chain.request("eth_getTransactionCount", from, "latest").then(Number),
      ]);
      if (receipt?.transactionHash.toLowerCase() === signed.hash) {
        const found = toReceipt(receipt);
        // A revert invites a second signature, and in another fork the first might yet succeed.
        const mustBeFinal = options.finalized || !found.succeeded;
        return !mustBeFinal || (await isFinal(chain, found)) ? found : "undecided";
      }
      if (minedCount <= signed.nonce) return "absent";

      // The receipt usually follows within a moment, and the search takes several requests.
      const user = isOverdue ? await findUserOfNonce(chain, from, signed) : undefined;
      return user === undefined || user === signed.hash ? "undecided" : displaced(signed, user);
    },

    beforeResend: () => fillGap(chain, options.journal, minedCount, signed.nonce),
    whereItStands: () => whereItStands(signed, receipt, minedCount, adviceIfForgotten(chain, signed, options.path)),
  };
}

/** The finalized transaction that used a nonce, if the node can show it. A missing receipt alone proves nothing. */
async function findUserOfNonce(
  chain: Chain,
  address: Address,
  { nonce, signedAtBlock }: SignedTransaction,
): Promise<Hash | undefined> {
  // A block that the node has pruned counts as too early, which keeps the search among those it has.
  const isUsedAt = async (block: number): Promise<boolean> =>
    Number((await orUndefined(chain.request("eth_getTransactionCount", address, toHex(block)))) ?? 0) > nonce;

  let low = Math.max(0, signedAtBlock - MAX_NODE_LAG_BLOCKS);
  let high = (await chain.head("finalized")).number;
  if (!(await isUsedAt(high))) return undefined;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (await isUsedAt(middle)) high = middle;
    else low = middle + 1;
  }

  const block = await chain.request("eth_getBlockByNumber", toHex(high), true);
  const transactions = (block?.transactions ?? []).filter((transaction) => typeof transaction === "object");
  return transactions.find(({ from, nonce: used }) => isAddressEqual(from, address) && Number(used) === nonce)?.hash;
}

/** The block is read after the finalized head, so that a receipt from a fork that has just lost does not pass. */
async function isFinal(chain: Chain, { blockNumber, blockHash }: Receipt): Promise<boolean> {
  if ((await chain.head("finalized")).number < blockNumber) return false;
  return (await chain.block(blockNumber))?.hash === blockHash;
}

/**
 * Sends the saved transactions that must be mined first, and whose runs have died. A live run's are left alone: it
 * may rely on a rejection as proof that nobody has them.
 */
async function fillGap(chain: Chain, journal: Journal, firstNonce: number, ownNonce: number): Promise<void> {
  if (firstNonce === ownNonce) return;
  const saved = await journal.exclusive(() => savedTransactions(journal));
  const newest = new Map(saved.sort((a, b) => a.signedAtMs - b.signedAtMs).map((each) => [each.nonce, each]));
  for (const [nonce, each] of newest) {
    if (nonce < firstNonce || nonce >= ownNonce || each.run === "waiting") continue;
    chain.transport.warn(
      `Sending the interrupted ${each.operation} ${each.hash} again, because this write waits behind it.`,
    );
    await failureOf(chain.request("eth_sendRawTransaction", each.raw));
  }
}

/** No tip is ever offered, so the receipt's price is the base fee, which is all that Subtensor charges. */
function toReceipt(raw: RpcTransactionReceipt): Receipt {
  return {
    hash: raw.transactionHash,
    blockNumber: Number(raw.blockNumber),
    blockHash: raw.blockHash,
    gasUsed: Number(raw.gasUsed),
    fee: BigInt(raw.gasUsed) * BigInt(raw.effectiveGasPrice),
    succeeded: Number(raw.status) === 1,
    contractAddress: raw.contractAddress ? getAddress(raw.contractAddress) : undefined,
    logs: raw.logs,
  };
}

function rejection(cause: RpcError): RefusedError | undefined {
  if (!REJECTION.test(cause.rpcMessage) && ![-32600, -32601].includes(cause.rpcCode)) return undefined;
  const lacksFunds = /funds/i.test(cause.rpcMessage);
  return new RefusedError(`The node refused the transaction: ${cause.rpcMessage.slice(0, 300)}.`, {
    code: lacksFunds ? "InsufficientFunds" : "TransactionRejected",
    hint: `It cost nothing. ${lacksFunds ? "Fund the account" : "Check the network or use another node"}, and run this again.`,
    cause,
  });
}

function displaced(signed: SignedTransaction, user: Hash): Void {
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
  advice: string[],
): string[] {
  if (receipt !== null) {
    const state = Number(receipt.status) === 1 ? "is" : "reverted";
    return [`It ${state} in block ${Number(receipt.blockNumber)}, which is not finalized yet.`];
  }
  if (minedCount < nonce) {
    return [`It waits behind nonce ${minedCount}. If no transaction has that nonce, this key's next write takes it.`];
  }
  if (minedCount === nonce) return [];
  return ["Its nonce is used, and the node has no receipt.", ...advice];
}
