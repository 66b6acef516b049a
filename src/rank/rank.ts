import type { Address } from "viem";
import { compare, compareNames, gatherAccounts } from "./accounts.ts";
import { judge, type Verdict } from "./judge.ts";
import { capped, Rules } from "./rules.ts";
import type {
  ExcludedExecutor,
  ExcludedMiner,
  RankedExecutor,
  RankedMiner,
  Ranking,
  RankPolicy,
  RankSlash,
  RankSnapshot,
} from "./types.ts";

const DECAY_SCALE = 2 ** 53;

interface Scored extends Verdict {
  slashFactor: number;
  score: number;
}

/** Says who is eligible, with what weight, and why the others are not. The order of the input does not matter. */
export function rank(snapshot: RankSnapshot, policy: RankPolicy = {}): Ranking {
  const { contract, netuid, scope, block, links, history } = snapshot;
  const rules = new Rules(snapshot, policy);

  const eligible: Scored[] = [];
  const excludedMiners: ExcludedMiner[] = [];
  const excludedExecutors: ExcludedExecutor[] = [];
  for (const account of gatherAccounts(snapshot, policy.executors ?? [])) {
    const slashed = remembered(account.slashes, block.timestamp, rules.halfLife);
    for (const verdict of judge(account, scope, rules)) {
      const { name, counted } = verdict;
      const { uid, hotkey, miner } = name;
      for (const { executorUuid, exclusion } of verdict.claims) {
        if (exclusion === undefined) continue;
        excludedExecutors.push({
          executorUuid,
          uid,
          hotkey,
          miner,
          reason: exclusion.reason,
          message: exclusion.message,
        });
      }
      if (verdict.exclusion !== undefined) excludedMiners.push({ ...name, ...verdict.exclusion });
      else {
        const slashFactor = Number(counted) / Number(counted + slashed);
        eligible.push({ ...verdict, slashFactor, score: Number(counted) * slashFactor });
      }
    }
  }
  eligible.sort((a, b) => b.score - a.score || compareNames(a.name, b.name));

  const total = eligible.reduce((sum, { score }) => sum + score, 0);
  const miners: RankedMiner[] = [];
  const executors: RankedExecutor[] = [];
  for (const verdict of eligible) {
    const { name, collateral, counted, slashFactor, score } = verdict;
    const miner = { ...name, miner: name.miner as Address, collateral, counted, slashFactor, weight: score / total };
    miners.push(miner);
    for (const executor of rankExecutors(verdict, miner, scope, policy)) executors.push(executor);
  }

  const gaps = history?.gaps.toSorted((a, b) => a.fromBlock - b.fromBlock) ?? [];
  return {
    contract,
    netuid,
    scope,
    block,
    linksBlock: links && (snapshot.linksBlock ?? block.number),
    history: history === null ? "missing" : gaps.length > 0 ? "partial" : "complete",
    gaps,
    warnings: [...(snapshot.warnings ?? []), ...warningsOf(snapshot, rules), ...rules.classWarnings()],
    uids: miners.flatMap(({ uid }) => uid ?? []),
    weights: links === null ? [] : miners.map(({ weight }) => weight),
    miners,
    executors,
    excludedMiners: excludedMiners.sort(compareNames),
    excludedExecutors,
  };
}

/** What was slashed, halved for each half-life since. The sum is of integers, so its order cannot change it. */
function remembered(slashes: readonly RankSlash[], now: number, halfLife: number): bigint {
  if (halfLife === 0) return 0n;
  let sum = 0n;
  for (const { amount, blockTime } of slashes) {
    sum += amount * BigInt(Math.round(DECAY_SCALE * 2 ** (-Math.max(0, now - blockTime) / halfLife)));
  }
  return sum / BigInt(DECAY_SCALE);
}

/** A miner's weight is divided by what each executor holds, or in miner scope equally. */
function rankExecutors(
  { claims }: Verdict,
  { uid, hotkey, miner, weight }: RankedMiner,
  scope: RankSnapshot["scope"],
  { capPerExecutor }: RankPolicy,
): RankedExecutor[] {
  const shareOf = (collateral: bigint): bigint => (scope === "miner" ? 1n : capped(collateral, capPerExecutor));
  const eligible = claims.filter(({ exclusion }) => exclusion === undefined);
  const total = Number(eligible.reduce((sum, { collateral }) => sum + shareOf(collateral), 0n));
  return eligible
    .map(({ executorUuid, collateral, required }) => {
      const part = (weight * Number(shareOf(collateral))) / total;
      return { executorUuid, uid, hotkey, miner, collateral, required, weight: part };
    })
    .sort((a, b) => b.weight - a.weight || compare(a.executorUuid, b.executorUuid));
}

function warningsOf({ scope, links, history }: RankSnapshot, { policy, halfLife, penalised }: Rules): string[] {
  const registered = new Set<string | null>(links?.map(({ hotkey }) => hotkey));
  const absent = [...penalised].filter((hotkey) => !registered.has(hotkey)).length;
  return [
    halfLife > 0 && history === null && "There is no index to read past slashes from, so no weight is discounted.",
    halfLife > 0 && Boolean(history?.gaps.length) && "The index lacks some blocks, so slashes in them are not counted.",
    scope === "executor" &&
      policy.executors === undefined &&
      "There is no list of executors, so every deposit counts for its depositor, whoever owns the UUID.",
    absent > 0 && `Of the penalised hotkeys, ${absent} cannot be found on the subnet, and so bar no address.`,
  ].filter((warning) => warning !== false);
}
