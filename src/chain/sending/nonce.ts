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

/** A transaction in the journal whose outcome is open. */
export interface SavedTransaction extends SignedTransaction {
  operation: string;
  /** `ended`: its run gave up, and said so. `died`: its run was killed, and said nothing. */
  run: "waiting" | "ended" | "died";
}

/**
 * The first nonce that neither the node nor another run has used. A transaction that the node does not know gives up its
 * nonce, unless its run still waits for it or has only just died. It is then void, and cannot surprise anyone later.
 */
export async function nextNonce(journal: Journal, view: NonceView): Promise<number> {
  const lastMined = await journal.lastMined();
  const stands = lastMined !== undefined && lastMined.seenAtMs !== view.disproved?.seenAtMs;
  const holding = (await savedTransactions(journal)).filter(
    ({ run, signedAtMs }) => run === "waiting" || (run === "died" && view.resendsAbandoned && isRecent(signedAtMs)),
  );
  const held = new Set(holding.map((each) => each.nonce));

  let nonce = Math.max(view.pendingNonce, stands ? lastMined.nonce + 1 : 0);
  while (held.has(nonce)) nonce++;
  return nonce;
}

export async function savedTransactions(journal: Journal): Promise<SavedTransaction[]> {
  const saved: SavedTransaction[] = [];
  for (const job of await journal.jobs()) {
    const signed = inFlight(job)?.signed;
    if (signed === undefined) continue;
    const run = job.run === undefined ? "ended" : (await isLive(journal, job)) ? "waiting" : "died";
    saved.push({ ...signed, operation: job.operation, run });
  }
  return saved;
}

/** What a person must know before a new write: the earlier ones that it may send on or displace. */
export async function describeAbandoned(journal: Journal): Promise<string[]> {
  const minedNonce = (await journal.lastMined())?.nonce ?? -1;
  return (await savedTransactions(journal))
    .filter(({ run, nonce }) => run !== "waiting" && nonce > minedNonce)
    .map(({ operation, hash, run }) => {
      const fate = run === "died" ? "may send it again or take its place" : "takes its place unless a node has it";
      return `An earlier ${operation} from this key, ${hash}, has no known outcome. This write ${fate}. Rerun the ${operation} to settle it.`;
    });
}

export function isRecent(timeMs: number): boolean {
  return Date.now() - timeMs < PROPAGATION_MS;
}
