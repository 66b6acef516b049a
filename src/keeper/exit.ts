// Leaving ahead of an upgrade. The owner can cancel it, deny the requests and schedule it anew, for less gas than it
// costs to ask again, and can let any one of those schedules run. So each must be answered, and none with all the gas.

import type { ScheduledUpgrade } from "../deployment/upgradeable.ts";
import { formatTao } from "../input/amount.ts";
import { formatTime } from "../input/duration.ts";
import type { Position } from "../ledger/state.ts";
import {
  ADMISSION_FACTOR,
  GAS_TO_FINALIZE,
  itemsToKeep,
  largestFirst,
  largestOf,
  mostSaved,
  type Purse,
  readPurse,
  sum,
} from "./gas.ts";
import { hasCode, isTooMuchAtOnce, type Round } from "./round.ts";
import type { Exit } from "./state.ts";

/** A late request is made this long before `exitBy`, so an outage that is shorter cannot make it too late. */
const LEAD_SECONDS = 6 * 3600;
const FORGET_AFTER_SECONDS = 30 * 86_400;
const GAS_PER_TRANSACTION = 35_000;

/** Admits one finalization, before refunds. Its payout goes to this key, and pays for the rest. */
const KEPT_TO_FINALIZE = 80_000 * ADMISSION_FACTOR;
/** Also kept if it can be spared, for a base fee that rises or a second schedule. */
const MARGIN = 8 * KEPT_TO_FINALIZE;

/** Asks for the free collateral, now or in a later round, if the upgrade is one to leave ahead of. */
export async function leaveAhead(round: Round, upgrade: ScheduledUpgrade | null, now: number): Promise<void> {
  const { state, logbook } = round;
  const { client, account } = round.context;
  const positions = upgrade === null ? undefined : await client.positions({ miner: account });
  if (positions?.length === 0 || now > (state.exit?.readyAt ?? 0) + FORGET_AFTER_SECONDS) state.exit = undefined;
  if (upgrade === null || !positions?.some(({ free }) => free > 0n)) {
    logbook.alertWhile("ExitUnfunded", undefined);
    return;
  }

  const purse = await readPurse(round);
  const wanted = worthAsking(positions, purse);
  if (wanted.length === 0) return;
  // On a chain with fast blocks, two schedules can have the same times.
  const asked = new Set(state.exit?.asked);
  const wasDenied = wanted.some(({ executorUuid, pending }) => pending === 0n && asked.has(executorUuid));
  if (state.exit?.readyAt !== upgrade.readyAt || wasDenied) {
    const earlier = state.exit?.count ?? 0;
    if (earlier > 0) {
      const askAt = whenToAskAgain(
        round,
        upgrade,
        now,
        earlier === 1 && purse.gas > 100 * gasToAsk(purse, wanted.length),
      );
      alertToObstruction(round, upgrade, askAt);
      if (now < askAt) return;
    }
    state.exit = {
      count: earlier + 1,
      readyAt: upgrade.readyAt,
      asked: [],
      keptBalance: balanceToKeep(purse, earlier),
    };
  }
  await ask(round, state.exit, upgrade, positions);
}

/** One schedule's share shrinks as an attack goes on, so that gas for the largest positions outlasts it. */
function balanceToKeep({ balance, costOf }: Purse, earlierSchedules: number): bigint {
  if (earlierSchedules > 0) return balance - balance / BigInt(Math.max(4, Math.ceil(earlierSchedules / 2)));
  return balance > 4n * costOf(MARGIN) ? costOf(MARGIN) : balance / 4n;
}

/** Asking late makes each of the owner's cycles take most of a day. A second time at once is fine, if gas is plentiful. */
function whenToAskAgain({ state }: Round, { exitBy }: ScheduledUpgrade, now: number, isCheap: boolean): number {
  if (isCheap) return now;
  const sinceLastRound = now - (state.seen?.time ?? now);
  return Math.max(now, exitBy - Math.max(LEAD_SECONDS, 2 * sinceLastRound));
}

async function ask(round: Round, exit: Exit, upgrade: ScheduledUpgrade, positions: readonly Position[]): Promise<void> {
  const { client, account, dryRun } = round.context;
  let most = Number.POSITIVE_INFINITY;
  let chosen: Position[] = [];
  let left: Position[] = [];
  const choose = async (current: readonly Position[]): Promise<Position[]> => {
    const purse = await readPurse(round);
    const wanted = worthAsking(current, purse);
    chosen = wanted.slice(0, Math.min(most, countAffordable(wanted, current, purse, exit)));
    left = wanted.slice(chosen.length);
    return chosen;
  };

  let current = positions;
  while ((await choose(current)).length > 0) {
    // A slash can make a batch revert at its end, at the miner's cost. So each plan after a failure is half as large.
    let plans = 0;
    const plan = (fresh: readonly Position[]): Promise<Position[]> => {
      if (plans++ > 0) most = Math.ceil(chosen.length / 2);
      return choose(fresh);
    };
    try {
      const opened = await round.send({ name: "reclaim", ids: [] }, { choose: plan });
      if (opened.length > 0) exit.asked = exit.asked.concat(chosen.map(({ executorUuid }) => executorUuid));
      if (dryRun || opened.length === 0 || left.length === 0) break;
    } catch (error) {
      if (!(isTooMuchAtOnce(error) || hasCode(error, "AmountZero")) || chosen.length <= 1) throw error;
      most = Math.ceil(chosen.length / 2);
    }
    current = await client.positions({ miner: account });
  }

  const amountTao = formatTao(sum(left.map(({ free }) => free)));
  const { exitBy } = upgrade;
  const message =
    `${account} has too little gas to ask for everything and still be able to ask again and finalize. ${amountTao} ` +
    `TAO is not asked for. Fund the key before ${formatTime(exitBy)}.`;
  round.logbook.alertWhile("ExitUnfunded", left.length === 0 ? undefined : { message, data: { amountTao, exitBy } });
}

/** How many of these positions, the largest first, one transaction may ask for. */
function countAffordable(wanted: readonly Position[], all: readonly Position[], purse: Purse, exit: Exit): number {
  const largest = largestOf(all.map(({ collateral }) => collateral));
  const largestAsked = largestOf(all.map(({ pending }) => pending));
  let rest = sum(wanted.map(({ free }) => free));
  const unaffordable = wanted.findIndex(({ free }, index) => {
    const gas = gasToAsk(purse, index + 1);
    const left = purse.gas - gas;
    const keptForLarger =
      exit.count === 1 ? 0 : itemsToKeep(mostSaved(free, rest, left / purse.gasPerReclaim), largest);
    rest -= free;
    if (gas * ADMISSION_FACTOR > purse.gas || left < KEPT_TO_FINALIZE) return true;
    // What is kept for later is kept for this one: the largest, while nothing like it is asked for.
    if (index === 0 && free > 2n * largestAsked) return false;
    return left < keptForLarger * purse.gasPerReclaim || purse.balance - purse.costOf(gas) < exit.keptBalance;
  });
  return unaffordable === -1 ? wanted.length : unaffordable;
}

/** The largest first, without any that would cost more to ask for and to finalize than it pays. */
function worthAsking(positions: readonly Position[], purse: Purse): Position[] {
  const worthwhile = positions.filter(({ free }) => free > purse.costOf(purse.gasPerReclaim + GAS_TO_FINALIZE));
  return largestFirst(worthwhile, ({ free }) => free);
}

function gasToAsk(purse: Purse, count: number): number {
  return GAS_PER_TRANSACTION + count * purse.gasPerReclaim;
}

function alertToObstruction({ logbook }: Round, { readyAt, exitBy }: ScheduledUpgrade, askAt: number): void {
  const message =
    "The keeper asked to leave, and the collateral is free again under a new schedule. That is an attack on its gas: " +
    `the owner can cancel, deny and schedule anew until the key is empty. It asks again at ${formatTime(askAt)}, and ` +
    `the last moment is ${formatTime(exitBy)}. Keep it running, and its key funded.`;
  logbook.alertToNew("ExitObstructed", [{ subject: String(readyAt), message, data: { askAt, exitBy, readyAt } }]);
}
