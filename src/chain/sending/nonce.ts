import { isLive } from "./claim.ts";
import { inFlight, type Journal, type LastMined, type SignedTransaction } from "./journal.ts";

/** For this long, a transaction may be in a pool or a block that the answering node has not yet seen. */
const PROPAGATION_MS = 120_000;

/** What the node says of an account. It is read before the journal is locked, so it may be out of date. */
export interface NonceView {
  pendingNonce: number;
  /** A record of a mined transaction that says nothing of the next nonce, as after a rewind. */
  disproved: LastMined | undefined;
  /** Whether the sender would resend a dead run's transaction that its own has to wait behind. */
  resendsAbandoned: boolean;
}

/**
 * The first nonce that neither the node nor another run has used. An old transaction that nobody is waiting for, and
 * that the node does not know, gives up its nonce: it is then void, and cannot surprise anyone later.
 */
export async function nextNonce(journal: Journal, view: NonceView): Promise<number> {
  const lastMined = await journal.lastMined();
  const stands = lastMined !== undefined && lastMined.seenAtMs !== view.disproved?.seenAtMs;
  const saved = await savedTransactions(journal);
  const holding = saved.filter((each) => each.isAwaited || (view.resendsAbandoned && isRecent(each.signedAtMs)));
  const held = new Set(holding.map((each) => each.nonce));

  let nonce = Math.max(view.pendingNonce, stands ? lastMined.nonce + 1 : 0);
  while (held.has(nonce)) nonce++;
  return nonce;
}

/** The transactions in the journal whose outcome is open, and whether a run is waiting for each. */
export async function savedTransactions(journal: Journal): Promise<(SignedTransaction & { isAwaited: boolean })[]> {
  const saved: (SignedTransaction & { isAwaited: boolean })[] = [];
  for (const job of await journal.jobs()) {
    const signed = inFlight(job)?.signed;
    if (signed !== undefined) saved.push({ ...signed, isAwaited: await isLive(journal, job) });
  }
  return saved;
}

export function isRecent(timeMs: number): boolean {
  return Date.now() - timeMs < PROPAGATION_MS;
}
