// Which of the unwanted requests a validator's keeper denies in this round, with the gas that it has.
import { getAddress } from "viem";
import { formatTao } from "../input/amount.ts";
import { evidenceGas, toEvidence } from "../ledger/evidence.ts";
import { type PositionKey, positionId, type Reclaim } from "../ledger/state.ts";
import { itemsToKeep, largestFirst, largestOf, mostSaved, readPurse, sum } from "./gas.ts";
import { hasCode, idsOf, type Round } from "./round.ts";

/** So many requests are a flood, counting those that were denied lately: of one position, or of all. */
const FLOOD = { ofOne: 10, ofAll: 100 };
/** The most denials that are kept back from the largest requests, for their last hours. */
const MAX_KEPT_FROM_LARGEST = 64;

export interface Targets {
  /** The open requests that should not be paid, and can still be denied. */
  unwanted: readonly Reclaim[];
  /** Whether a request cannot wait for a later round. */
  isUrgent(request: Reclaim): boolean;
  /** Whether a position's requests would be unwanted. */
  isGuarded(position: PositionKey): boolean;
  now: number;
  decisionTimeout: number;
}

/** Returns the ids that it denied. */
export async function denyUnwanted(round: Round, targets: Targets): Promise<number[]> {
  const { state } = round;
  const { unwanted, isUrgent, now, decisionTimeout } = targets;
  state.denials = Object.fromEntries(
    Object.entries(state.denials).filter(([, { time }]) => now - time <= 2 * decisionTimeout),
  );
  alertToFlood(round, unwanted);

  const denied: number[] = [];
  const positions = new Set<string>();
  const byId = new Map(unwanted.map((request) => [request.reclaimRequestId, request]));
  const send = async (ids: number[]): Promise<void> => {
    for (const id of await round.send({ name: "deny", ids })) {
      denied.push(id);
      const position = positionId(byId.get(id) as Reclaim);
      const { count = 0, rounds = 0 } = state.denials[position] ?? {};
      state.denials[position] = { count: count + 1, rounds: positions.has(position) ? rounds : rounds + 1, time: now };
      positions.add(position);
    }
  };
  await round.attempt(async () => {
    let rest = await choose(round, targets);
    while (rest.length > 0) {
      const { count, refusal } = await round.sendFirstPart(idsOf(rest), send);
      rest = rest.slice(count);
      if (hasCode(refusal, "InsufficientFunds") && !rest.some(isUrgent)) throw refusal;
    }
  });
  return denied;
}

/** The largest first. */
async function choose(round: Round, targets: Targets): Promise<Reclaim[]> {
  if (targets.unwanted.length === 0) {
    round.logbook.alertWhile("DenialsWithheld", undefined);
    return [];
  }
  const { client, account, evidence = {} } = round.context;
  const ledger = await client.ledger();
  const [purse, total] = await Promise.all([readPurse(round), ledger.totalCollateral()]);
  const gasEach = ledger.gasPerItem.denial + evidenceGas(toEvidence(evidence));
  const worthwhile = largestFirst(targets.unwanted, ({ payout }) => payout).filter(
    ({ payout }) => payout > purse.costOf(gasEach),
  );
  const chooseFor = (largest: bigint): Reclaim[] => ration(round, targets, worthwhile, purse.gas / gasEach, largest);

  // No position is larger than the total, so the positions are read only when gas is short.
  let chosen = chooseFor(total);
  if (chosen.length < worthwhile.length) {
    await round.attempt(async () => {
      const stakes = (await client.positions()).filter(targets.isGuarded).map(({ collateral }) => collateral);
      chosen = chooseFor(largestOf(stakes));
    });
  }

  const count = worthwhile.length - chosen.length;
  const amountTao = formatTao(sum(worthwhile.map(({ payout }) => payout)) - sum(chosen.map(({ payout }) => payout)));
  const message =
    `${account} is short of gas, so requests for ${amountTao} TAO (${count} of them) are left open for now. Each is ` +
    "denied near its deadline only if that leaves gas for larger ones. Fund the key.";
  round.logbook.alertWhile("DenialsWithheld", count === 0 ? undefined : { message, data: { count, amountTao } });
  return chosen;
}

/**
 * A denial frees the collateral to be asked for again, while a request that waits holds it for a whole window. So one
 * that is not urgent is denied only from gas that can well be spared.
 */
function ration(
  { state }: Round,
  { isUrgent }: Targets,
  requests: readonly Reclaim[],
  affordable: number,
  largest: bigint,
): Reclaim[] {
  const deniedLately = Object.values(state.denials).reduce((total, { count }) => total + count, 0);
  let urgentRest = sum(requests.filter(isUrgent).map(({ payout }) => payout));
  const chosen: Reclaim[] = [];
  for (const request of requests) {
    const { payout } = request;
    const left = affordable - chosen.length;
    let kept: number;
    if (isUrgent(request)) {
      kept = itemsToKeep(mostSaved(payout, urgentRest, left), largest);
      urgentRest -= payout;
    } else {
      kept = itemsToKeep(payout, largest);
      // Asking again and again gets half of the gas for small requests, and most of it for the largest.
      const earlier = state.denials[positionId(request)];
      if (earlier !== undefined) {
        const spent = deniedLately + chosen.length;
        kept = kept > 0 ? Math.max(kept, spent) : Math.min(earlier.rounds, MAX_KEPT_FROM_LARGEST);
      }
    }
    if (kept === 0 || left - 1 >= kept) chosen.push(request);
  }
  return chosen;
}

function alertToFlood({ state, logbook }: Round, unwanted: readonly Reclaim[]): void {
  const counts = new Map(Object.entries(state.denials).map(([position, { count }]) => [position, count]));
  for (const request of unwanted) counts.set(positionId(request), (counts.get(positionId(request)) ?? 0) + 1);
  const count = [...counts.values()].reduce((total, each) => total + each, 0);
  const [worst, ofWorst] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? ["", 0];
  if (ofWorst < FLOOD.ofOne && count < FLOOD.ofAll) {
    logbook.alertWhile("RequestFlood", undefined);
    return;
  }
  const miner = getAddress(worst.slice(0, worst.indexOf("/")));
  const message =
    `${count} requests have needed a denial lately, and ${miner} made the most for one position (${ofWorst}). This may ` +
    "be an attack on the keeper's gas. Keep its key funded, and consider a slash.";
  logbook.alertWhile("RequestFlood", { message, data: { count, miner } });
}
