import type { Block } from "../chain/chain.ts";
import type { Role } from "./keeper.ts";
import { watchLosses } from "./losses.ts";
import { hasCode, idsOf, type Round } from "./round.ts";
import { watchUpgrade } from "./upgrade.ts";

const MAX_FAILED_PAYMENTS = 3;

export function minerRole({ exitOnUpgrade }: { exitOnUpgrade: boolean }): Role {
  return {
    name: "miner",
    async work(round: Round, at: Block): Promise<void> {
      await round.attempt(() => finalizeDue(round, at));
      await round.attempt(async () => {
        const upgrade = await watchUpgrade(round, at);
        if (exitOnUpgrade && upgrade?.recognised === false) await reclaimEverything(round);
      });
      await round.attempt(() => watchLosses(round));
    },
  };
}

/** It remembers nothing, so whatever a denial or a deposit has set free is asked for in the next round. */
async function reclaimEverything(round: Round): Promise<void> {
  const { client, account } = round.context;
  const positions = await client.positions({ miner: account });
  if (positions.some(({ free }) => free > 0n)) await round.send({ name: "reclaim", ids: [] });
}

async function finalizeDue(round: Round, at: Block): Promise<void> {
  const { state } = round;
  const { client, account } = round.context;
  const [open, now] = await Promise.all([client.reclaims({ miner: account, at }), client.chain.now(at)]);
  const due = idsOf(open.filter(({ denyTimeout }) => now > denyTimeout));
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
  const fresh = due.filter((id) => failures[id] === 0);
  let isRefused = false;
  try {
    if (fresh.length > 1) await finalize(fresh);
    for (const id of [...unpaid]) if ((failures[id] ?? 0) < MAX_FAILED_PAYMENTS) await finalize([id]);
  } catch (error) {
    if (!hasCode(error, "TransferFailed")) throw error;
    isRefused = true;
  }

  isRefused ||= [...unpaid].some((id) => (failures[id] ?? 0) >= MAX_FAILED_PAYMENTS);
  const message = `${account} refuses payment, so its due requests stay open. Once it can be paid, run \`surety finalize\`.`;
  round.logbook.alertWhile("PaymentRefused", isRefused ? { message } : undefined);
}
