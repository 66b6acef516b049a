import type { Address } from "viem";
import { InputError, SuretyError } from "../../errors.ts";
import { readIndexSnapshot } from "../../indexer/rank-snapshot.ts";
import { formatTao } from "../../input/amount.ts";
import { looksLikeSs58, parseAddress, parseUuid } from "../../input/identifiers.ts";
import { rank } from "../../rank/rank.ts";
import type { ExcludedMiner, MinerName, RankPolicy, Ranking as Result } from "../../rank/types.ts";
import { parseSs58 } from "../../wallet/ss58.ts";
import { badParameters, HttpError } from "../failure.ts";
import { executorUuid, LARGE_PAGE, lowerAddress, pageOf, paging, parameter } from "../parameters.ts";
import { pagedRoute, type Route, valueRoute } from "../route.ts";
import { ExecutorVerdict, MinerVerdict, Ranking } from "../schemas.ts";
import type { Snapshot } from "../snapshot.ts";

export interface RankingOptions {
  /** Asked at each request. Give the same object for as long as the policy is the same. */
  policy?: () => Promise<RankPolicy>;
  /** Rank bare addresses, with no UIDs. */
  withoutHotkeys?: boolean;
}

interface Verdicts {
  summary: Ranking;
  miners: MinerVerdict[];
  executors: ExecutorVerdict[];
}

const NO_POLICY: RankPolicy = {};
const contract = parameter("The Collateral contract. Needed if there are several.", lowerAddress).optional();
const miner = parameter("Only this miner: a hotkey or an H160.", parseName).optional();

const minerKey = ({ hotkey, miner }: Pick<MinerVerdict, "hotkey" | "miner">): string[] => [hotkey ?? miner ?? ""];
const executorKey = (row: ExecutorVerdict): string[] => [row.executorUuid, ...minerKey(row)];

export function rankingRoutes(options: RankingOptions): Route[] {
  const verdictsAt = remembering(options);
  const routes = [
    valueRoute(Ranking, {
      path: "/v1/ranking",
      operationId: "getRanking",
      summary: "The UIDs and weights of one contract's eligible miners, the heaviest first",
      parameters: { contract },
      read: async (snapshot, { contract }) => (await verdictsAt(snapshot, contract)).summary,
    }),
    pagedRoute(MinerVerdict, {
      path: "/v1/ranking/miners",
      operationId: "listMinerVerdicts",
      summary: "Each miner's weight, or why it has none, by hotkey",
      parameters: { contract, miner, ...paging(LARGE_PAGE, parseName) },
      read: async (snapshot, query) => page((await verdictsAt(snapshot, query.contract)).miners, minerKey, query),
    }),
    pagedRoute(ExecutorVerdict, {
      path: "/v1/ranking/executors",
      operationId: "listExecutorVerdicts",
      summary: "Each executor's weight, or why it has none, by UUID. A UUID has a row for each miner that claims it",
      parameters: { contract, miner, executorUuid, ...paging(LARGE_PAGE, parseUuid, parseName) },
      async read(snapshot, { executorUuid, ...query }) {
        const { executors } = await verdictsAt(snapshot, query.contract);
        const chosen = executors.filter((row) => row.executorUuid === (executorUuid ?? row.executorUuid));
        return page(chosen, executorKey, query);
      },
    }),
  ];
  return routes.map((route) => ({ ...route, isVolatile: true }));
}

/** Ranks again only when the index, the policy or the contract is another than last time. */
function remembering(options: RankingOptions): (snapshot: Snapshot, contract?: Address) => Promise<Verdicts> {
  let last: { key: string; policy: RankPolicy; verdicts: Verdicts } | undefined;
  return async ({ store, state }, contract) => {
    const policy = (await options.policy?.()) ?? NO_POLICY;
    // Its warnings go by the clock too.
    const key = [state.revision, state.finalized_block, Math.floor(Date.now() / 60_000), contract].join();
    if (last?.key === key && last.policy === policy) return last.verdicts;

    const { withoutHotkeys } = options;
    const result = rank(await readIndexSnapshot(store, { contract, withoutHotkeys }).catch(explain), policy);
    last = { key, policy, verdicts: verdictsOf(result) };
    return last.verdicts;
  };
}

function explain(error: unknown): never {
  if (error instanceof InputError) {
    throw badParameters([{ name: "contract", message: `${error.message} Give one from /v1/contracts.` }]);
  }
  throw error instanceof SuretyError ? new HttpError(503, error.code, error.message, error.hint ?? "") : error;
}

function verdictsOf(result: Result): Verdicts {
  const { contract, netuid, scope, linksBlock, history, warnings, uids, weights } = result;
  const eligible = { eligible: true, reason: null, message: null };
  const excluded = <TRow extends ExcludedMiner>(row: TRow): TRow & { eligible: false; weight: 0 } => ({
    ...row,
    eligible: false,
    weight: 0,
  });
  const miners: MinerVerdict[] = [
    ...result.miners.map(({ collateral, counted, ...row }) => ({
      ...row,
      ...eligible,
      collateralTao: formatTao(collateral),
      countedTao: formatTao(counted),
    })),
    ...result.excludedMiners.map(excluded),
  ];
  const executors: ExecutorVerdict[] = [
    ...result.executors.map(({ collateral, required, ...row }) => ({
      ...row,
      ...eligible,
      collateralTao: formatTao(collateral),
      requiredTao: formatTao(required),
    })),
    ...result.excludedExecutors.map(excluded),
  ];
  return {
    summary: { contract, netuid, scope, linksBlock, history, warnings, uids, weights },
    miners: sorted(miners, minerKey),
    executors: sorted(executors, executorKey),
  };
}

function sorted<TRow>(rows: TRow[], keyOf: (row: TRow) => string[]): TRow[] {
  const keyed = rows.map((row) => ({ row, key: keyOf(row).join() }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ row }) => row);
}

function page<TRow extends Record<keyof Omit<MinerName, "uid">, string | null>>(
  all: TRow[],
  keyOf: (row: TRow) => string[],
  { miner, limit, after }: { miner?: string; limit: number; after?: string[] },
): { data: TRow[]; next: string | null } {
  const found = all.filter(
    (row) =>
      (miner === undefined || row.hotkey === miner || row.miner === miner) &&
      (after === undefined || keyOf(row).join() > after.join()),
  );
  const { rows, next } = pageOf(found, limit, keyOf);
  return { data: rows, next };
}

function parseName(text: string): string {
  return looksLikeSs58(text) ? parseSs58(text) : parseAddress(text);
}
