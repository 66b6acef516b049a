import type { Block } from "../chain/chain.ts";
import type { Reclaim } from "../ledger/state.ts";
import { leaveAhead } from "./exit.ts";
import { GAS_TO_FINALIZE, largestFirst, readPurse } from "./gas.ts";
import type { Role } from "./keeper.ts";
import { watchLosses } from "./losses.ts";
import { readFinalized, readOpen } from "./requests.ts";
import { hasCode, idsOf, type Round } from "./round.ts";
import { watchUpgrade } from "./upgrade.ts";

const MAX_FAILED_PAYMENTS = 3;

export function minerRole({ exitOnUpgrade }: { exitOnUpgrade: boolean }): Role {
  return {
    name: "miner",
    async work(round: Round, at: Block): Promise<void> {
      const { client, account } = round.context;
      const now = await client.chain.now(at);
      const finalized = await round.attempt(() => readFinalized(round, account));
      await round.attempt(async () => {
        const open = await readOpen(round, at, finalized, account);
        await finalizeDue(
          round,
          open.filter(({ denyTimeout }) => now > denyTimeout),
        );
      });
      await round.attempt(async () => {
        const upgrade = await watchUpgrade(round, at);
        if (exitOnUpgrade) await leaveAhead(round, upgrade?.recognised === false ? upgrade : null, now);
      });
      await round.attempt(async () => {
        // Sending takes blocks, in which more can be lost.
        const newest = round.actions.length === 0 ? finalized : await readFinalized(round, account);
        if (newest !== undefined) await watchLosses(round, newest);
      });
    },
  };
}

/** The largest first, since its payout pays for the rest. A slash can leave a request that pays less than its gas. */
async function worthFinalizing(round: Round, requests: readonly Reclaim[]): Promise<number[]> {
  if (requests.length === 0) return [];
  const purse = await readPurse(round);
  const worthwhile = requests.filter(({ payout }) => payout > purse.costOf(GAS_TO_FINALIZE));
  return idsOf(largestFirst(worthwhile, ({ payout }) => payout));
}

async function finalizeDue(round: Round, requests: readonly Reclaim[]): Promise<void> {
  const { state } = round;
  const { account } = round.context;
  const due = await worthFinalizing(round, requests);
  const failures = Object.fromEntries(due.map((id) => [id, state.failedPayments[id] ?? 0]));
  state.failedPayments = failures;

  const unpaid = new Set(due);
  const finalize = async (ids: number[]): Promise<void> => {
    let isMined = false;
    try {
      const onProgress = ({ inFlight }: { inFlight: unknown }): void => {
        isMined = inFlight === undefined;
      };
      for (const id of await round.send({ name: "finalize", ids }, { onProgress })) unpaid.delete(id);
    } catch (error) {
      isMined &&= hasCode(error, "TransferFailed") || hasCode(error, "Reverted");
      throw error;
    } finally {
      for (const id of ids) if (isMined && unpaid.has(id)) failures[id] = (failures[id] ?? 0) + 1;
    }
  };

  // A batch passes over a refused payment without a word. One request alone gets all the gas it wants, or an error.
  let isRefused = false;
  try {
    let fresh = due.filter((id) => failures[id] === 0);
    while (fresh.length > 1) {
      fresh = fresh.slice((await round.sendFirstPart(fresh, finalize)).count);
    }
    for (const id of [...unpaid]) if ((failures[id] ?? 0) < MAX_FAILED_PAYMENTS) await finalize([id]);
  } catch (error) {
    if (!hasCode(error, "TransferFailed")) throw error;
    isRefused = true;
  }

  isRefused ||= [...unpaid].some((id) => (failures[id] ?? 0) >= MAX_FAILED_PAYMENTS);
  const message = `${account} refuses payment, so its due requests stay open. Once it can be paid, run \`surety finalize\`.`;
  round.logbook.alertWhile("PaymentRefused", isRefused ? { message } : undefined);
}
