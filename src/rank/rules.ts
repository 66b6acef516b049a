import { InputError } from "../errors.ts";
import { formatTao } from "../input/amount.ts";
import { quote } from "../input/quote.ts";
import type { Exclusion, ListedExecutor, RankPolicy, RankPosition, RankSnapshot } from "./types.ts";

const DEFAULT_HALF_LIFE = 30 * 24 * 60 * 60;
const MAX_CLASSES_NAMED = 10;

/** A policy with its defaults, checked against the snapshot that it is to judge. */
export class Rules {
  readonly policy: RankPolicy;
  readonly halfLife: number;
  readonly penalised: ReadonlySet<string | null>;
  readonly #classes: ReadonlyMap<string, bigint> | undefined;

  constructor(snapshot: RankSnapshot, policy: RankPolicy) {
    assertInRange(policy);
    assertApplicable(snapshot, policy);
    this.policy = policy;
    this.halfLife = policy.slashHalfLife ?? DEFAULT_HALF_LIFE;
    this.penalised = new Set(policy.penalisedHotkeys);
    this.#classes =
      policy.minPerClass && new Map(Object.entries(policy.minPerClass).map(([name, min]) => [classKey(name), min]));
  }

  /** What the list of executors lacks for the policy's classes. */
  classWarnings(): string[] {
    const { executors = [] } = this.policy;
    const classes = this.#classes;
    if (classes === undefined) return [];
    const unknown = executors.filter((each) => each.class === undefined || !classes.has(classKey(each.class)));
    const names = [...new Set(unknown.map((each) => each.class))].sort();
    const shown = names.slice(0, MAX_CLASSES_NAMED).map((name) => (name === undefined ? "a blank" : quote(name)));
    const uncounted = executors.filter(({ count }) => count === undefined).length;
    const outOf = (count: number): string => `${count} of the ${executors.length} listed executors`;
    return [
      unknown.length > 0 &&
        `The policy has no minimum for the class of ${outOf(unknown.length)}, which excludes them: ${shown.join(", ")}${names.length > shown.length ? ", …" : ""}.`,
      uncounted > 0 && uncounted < executors.length && `There is no count for ${outOf(uncounted)}, so 1 is taken.`,
    ].filter((warning) => warning !== false);
  }

  /** The part of a position that counts. */
  usable(position: RankPosition | undefined): bigint {
    if (position === undefined) return 0n;
    return this.policy.countPending || position.pending === 0n
      ? position.collateral
      : position.collateral - position.pending;
  }

  /** An executor's minimum, or why it has none. */
  required(executor: Pick<ListedExecutor, "class" | "count">): bigint | Exclusion {
    const { minPerExecutor = 0n } = this.policy;
    if (this.#classes === undefined) return minPerExecutor;
    if (executor.class === undefined) return { reason: "UnknownClass", message: "The executor has no class." };

    const perUnit = this.#classes.get(classKey(executor.class));
    if (perUnit === undefined) {
      return { reason: "UnknownClass", message: `The policy has no minimum for the class ${quote(executor.class)}.` };
    }
    const forClass = perUnit * BigInt(executor.count ?? 1);
    return forClass > minPerExecutor ? forClass : minPerExecutor;
  }
}

export function classKey(name: string): string {
  return name.normalize().trim().replace(/\s+/g, " ").toLowerCase();
}

export function capped(amount: bigint, cap: bigint | undefined): bigint {
  return cap !== undefined && cap < amount ? cap : amount;
}

export function shortfall(has: bigint, needs: bigint): string {
  return `${formatTao(has)} TAO that counts, and needs ${formatTao(needs)} TAO`;
}

export function badPolicy(message: string, hint: string): InputError {
  return new InputError(message, { code: "BadPolicy", hint });
}

function assertInRange({ minPerMiner, minPerExecutor, capPerMiner, capPerExecutor, ...policy }: RankPolicy): void {
  const minimums = [minPerMiner, minPerExecutor, ...Object.values(policy.minPerClass ?? {})];
  const isBelow = (wei: bigint | undefined, least: bigint): boolean =>
    wei !== undefined && (typeof wei !== "bigint" || wei < least);
  if (minimums.some((min) => isBelow(min, 0n)) || [capPerMiner, capPerExecutor].some((cap) => isBelow(cap, 1n))) {
    throw badPolicy("The policy has a bad minimum or cap.", "Give wei as a bigint, and for a cap more than zero.");
  }
  if (!((policy.slashHalfLife ?? 0) >= 0)) throw badPolicy("The half-life is not zero or more.", "Give seconds.");
}

/** A rule that cannot be applied is refused, since skipping it would let in those whom it is to keep out. */
function assertApplicable({ scope, links }: RankSnapshot, policy: RankPolicy): void {
  const needList = scope === "miner" ? (["minPerExecutor", "capPerExecutor"] as const) : [];
  const rule = ["minPerClass" as const, ...needList].find((name) => policy[name] !== undefined);
  if (rule !== undefined && policy.executors === undefined) {
    throw badPolicy(`The policy's ${rule} needs a list of executors in ${scope} scope.`, "Give one with --executors.");
  }
  if (policy.minPerClass && policy.executors?.length && policy.executors.every((each) => each.class === undefined)) {
    throw badPolicy(
      "The policy has a minimum for each class, but no listed executor has a class, so nobody could be eligible.",
      "Give the list of executors a column named class, and fill it in.",
    );
  }
  if (links !== null) return;
  if (policy.penalisedHotkeys?.length || policy.executors?.some(({ miner }) => !miner.startsWith("0x"))) {
    throw badPolicy(
      "The policy or the list of executors names hotkeys, but this ranking is made without hotkeys.",
      "Rank with hotkeys, or name miners by H160 and penalise none.",
    );
  }
}
