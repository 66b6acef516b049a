// Who among one address's hotkeys and executors is eligible, and on which of its money.
import { formatTao } from "../input/amount.ts";
import { type Account, compare } from "./accounts.ts";
import { badPolicy, capped, type Rules, shortfall } from "./rules.ts";
import type { Exclusion, ListedExecutor, MinerName, RankPosition, RankSnapshot } from "./types.ts";

/** An executor, under the one miner whose money may back it. */
export interface Claim {
  executorUuid: string;
  collateral: bigint;
  required: bigint;
  exclusion: Exclusion | undefined;
}

export interface Verdict {
  name: MinerName;
  /** By UUID. */
  claims: Claim[];
  collateral: bigint;
  counted: bigint;
  exclusion: Exclusion | undefined;
}

const NO_DEPOSIT: Exclusion = { reason: "NoDeposit", message: "The miner has no collateral." };
const NO_OWN_DEPOSIT: Exclusion = { reason: "NoDeposit", message: "Its miner has no collateral on the executor." };
const ALL_PENDING: Exclusion = { reason: "ReclaimPending", message: "All of its collateral is being reclaimed." };
const NOT_LISTED: Exclusion = { reason: "NotListed", message: "The executor is not listed for this miner." };
const NO_EXECUTOR: Exclusion = { reason: "NoEligibleExecutor", message: "The miner has no eligible executor." };

/** One verdict for each of the account's names. Every wei goes to at most one of them. */
export function judge(account: Account, scope: RankSnapshot["scope"], rules: Rules): Verdict[] {
  const verdicts = account.names.map(
    (name): Verdict => ({ name, claims: [], collateral: 0n, counted: 0n, exclusion: undefined }),
  );
  const named = (executor: ListedExecutor): Verdict | undefined =>
    verdicts.find(({ name }) => name.hotkey === executor.miner);
  // Whatever the list gives to no hotkey goes to this one.
  const holder =
    verdicts.find(({ name }) => account.executors.some(({ miner }) => miner === name.hotkey)) ??
    (verdicts[0] as Verdict);

  const executors = account.executors.toSorted((a, b) => compare(a.executorUuid, b.executorUuid));
  const unclaimed = new Map(account.positions.map((position) => [position.executorUuid, position]));
  for (const [index, executor] of executors.entries()) {
    const { executorUuid } = executor;
    if (executorUuid === executors[index - 1]?.executorUuid) {
      throw badPolicy(`The executor ${executorUuid} is listed twice.`, "Keep one of the two.");
    }
    const claim = claimOf(executorUuid, rules.required(executor));
    if (scope === "executor") backAlone(claim, unclaimed.get(executorUuid), rules);
    unclaimed.delete(executorUuid);
    (named(executor) ?? holder).claims.push(claim);
  }
  for (const [executorUuid, position] of unclaimed) {
    if (executorUuid === null) continue;
    const claim = claimOf(executorUuid, rules.policy.executors ? NOT_LISTED : rules.required({}));
    backAlone(claim, position, rules);
    holder.claims.push(claim);
  }

  for (const verdict of verdicts) {
    verdict.claims.sort((a, b) => compare(a.executorUuid, b.executorUuid));
    const hasShare = verdict === holder || (scope === "executor" && verdict.claims.length > 0);
    const barred =
      penalty(verdict.name, account, rules) ?? account.barred ?? (hasShare ? undefined : sharedWith(holder.name));
    if (barred === undefined) {
      if (scope === "miner") countPool(verdict, account.positions[0], rules);
      else countPositions(verdict, rules);
    }
    verdict.exclusion = barred ?? moneyFault(verdict, account, scope, rules);
    for (const claim of verdict.claims) claim.exclusion = barred ?? claim.exclusion ?? verdict.exclusion;
  }
  return verdicts;
}

function claimOf(executorUuid: string, required: bigint | Exclusion): Claim {
  return typeof required === "bigint"
    ? { executorUuid, collateral: 0n, required, exclusion: undefined }
    : { executorUuid, collateral: 0n, required: 0n, exclusion: required };
}

function backAlone(claim: Claim, position: RankPosition | undefined, rules: Rules): void {
  if (claim.exclusion !== undefined) return;
  claim.collateral = rules.usable(position);
  if (claim.collateral === 0n) claim.exclusion = position === undefined ? NO_OWN_DEPOSIT : ALL_PENDING;
  else if (claim.collateral < claim.required) {
    const message = `The executor has ${shortfall(claim.collateral, claim.required)}.`;
    claim.exclusion = { reason: "BelowExecutorMinimum", message };
  }
}

function countPositions(verdict: Verdict, { policy }: Rules): void {
  for (const { collateral, exclusion } of verdict.claims) {
    if (exclusion !== undefined) continue;
    verdict.collateral += collateral;
    verdict.counted += capped(collateral, policy.capPerExecutor);
  }
  verdict.counted = capped(verdict.counted, policy.capPerMiner);
}

/** Each executor takes its minimum out of the miner's one position. The cheapest go first, so the most are covered. */
function countPool(verdict: Verdict, position: RankPosition | undefined, rules: Rules): void {
  const { capPerExecutor, capPerMiner } = rules.policy;
  verdict.collateral = rules.usable(position);
  if (verdict.collateral === 0n) return;

  let left = verdict.collateral;
  let covered = 0n;
  for (const claim of verdict.claims.toSorted((a, b) => compare(a.required, b.required))) {
    if (claim.exclusion !== undefined) continue;
    if (claim.required > left) {
      const message = `The executor needs ${formatTao(claim.required)} TAO, and its miner has ${formatTao(left)} TAO left for it.`;
      claim.exclusion = { reason: "BelowExecutorMinimum", message };
      continue;
    }
    claim.collateral = claim.required;
    left -= claim.required;
    covered++;
  }
  const forExecutors = capPerExecutor === undefined ? undefined : capPerExecutor * covered;
  verdict.counted = capped(capped(verdict.collateral, forExecutors), capPerMiner);
}

function moneyFault(
  { claims, collateral }: Verdict,
  { positions }: Account,
  scope: RankSnapshot["scope"],
  rules: Rules,
): Exclusion | undefined {
  const { executors, minPerMiner = 0n } = rules.policy;
  if (positions.length === 0) return NO_DEPOSIT;
  if (positions.every((position) => rules.usable(position) === 0n)) return ALL_PENDING;
  const needsExecutor = scope === "executor" || executors !== undefined;
  if (needsExecutor && claims.every(({ exclusion }) => exclusion !== undefined)) return NO_EXECUTOR;
  if (collateral >= minPerMiner) return undefined;
  return { reason: "BelowMinerMinimum", message: `The miner has ${shortfall(collateral, minPerMiner)}.` };
}

/** It covers the whole address, or a penalised miner would carry on with the same money under a second hotkey. */
function penalty({ hotkey }: MinerName, { names }: Account, { penalised }: Rules): Exclusion | undefined {
  if (penalised.has(hotkey)) return { reason: "Penalised", message: "The policy penalises the hotkey." };
  const other = names.find((name) => penalised.has(name.hotkey));
  return (
    other && { reason: "Penalised", message: `The policy penalises UID ${other.uid}, which has the same address.` }
  );
}

function sharedWith({ uid }: MinerName): Exclusion {
  return { reason: "SharedAddress", message: `The address's collateral counts for UID ${uid}.` };
}
