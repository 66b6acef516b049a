import { type Address, type Hash, isAddressEqual, toHex } from "viem";
import { type Chain, orUndefined } from "../chain.ts";
import { isLive } from "./claim.ts";
import type { Journal, LastMined, SignedTransaction } from "./journal.ts";

/** For this long, a transaction may be in a pool or a block that the answering node has not yet seen. */
const PROPAGATION_MS = 120_000;

/** How far the head may have been ahead of the node that gave the nonce. */
const MAX_NODE_LAG_BLOCKS = 64;

/** What the node says of an account. It is read before the journal is locked, so it may be out of date. */
export interface NonceView {
  pendingNonce: number;
  /** A record of a mined transaction that the chain no longer has, as after a rewind. */
  disproved: LastMined | undefined;
}

export async function readNonceView(chain: Chain, journal: Journal, address: Address): Promise<NonceView> {
  const [pendingNonce, lastMined] = await Promise.all([
    chain.request("eth_getTransactionCount", address, "pending").then(Number),
    journal.lastMined(),
  ]);
  if (lastMined === undefined || lastMined.nonce < pendingNonce) return { pendingNonce, disproved: undefined };

  const block = await chain.block(lastMined.blockNumber);
  const stands = block === undefined ? isRecent(lastMined.seenAt) : block.hash === lastMined.blockHash;
  return { pendingNonce, disproved: stands ? undefined : lastMined };
}

/**
 * The first nonce that neither the node nor another run has used. An old transaction that nobody is waiting for, and
 * that the node does not know, gives up its nonce: it is then void, and cannot surprise anyone later.
 */
export async function nextNonce(journal: Journal, view: NonceView): Promise<number> {
  const lastMined = await journal.lastMined();
  const stands = lastMined !== undefined && lastMined.seenAt !== view.disproved?.seenAt;
  const saved = await savedTransactions(journal);
  const held = new Set(saved.filter((each) => each.isAwaited || isRecent(each.signedAt)).map((each) => each.nonce));

  let nonce = Math.max(view.pendingNonce, stands ? lastMined.nonce + 1 : 0);
  while (held.has(nonce)) nonce++;
  return nonce;
}

/** The transactions in the journal whose outcome is open, and whether a run is waiting for each. */
export async function savedTransactions(journal: Journal): Promise<(SignedTransaction & { isAwaited: boolean })[]> {
  const saved: (SignedTransaction & { isAwaited: boolean })[] = [];
  for (const job of await journal.jobs()) {
    const signed = job.steps.find((step) => step.signed !== undefined)?.signed;
    if (signed !== undefined) saved.push({ ...signed, isAwaited: await isLive(journal, job) });
  }
  return saved;
}

/** The finalized transaction that used a nonce, if the node can show it. A missing receipt alone proves nothing. */
export async function findUserOfNonce(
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

function isRecent(time: number): boolean {
  return Date.now() - time < PROPAGATION_MS;
}
