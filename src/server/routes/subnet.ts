import { sql } from "kysely";
import { z } from "zod";
import { readTotals } from "../../indexer/store/totals.ts";
import { formatTao } from "../../input/amount.ts";
import { contract, integer } from "../parameters.ts";
import { type Route, valueRoute } from "../route.ts";
import { amountsOf, inCountedContract, readHoldings, tao, totalsOf } from "../rows.ts";
import { Subnet, TotalPoint } from "../schemas.ts";
import { isCounted, type Snapshot } from "../snapshot.ts";

const [DEFAULT_POINTS, MAX_POINTS] = [200, 1000];

interface Point {
  blockNumber: number;
  blockTime: number;
  total: bigint;
}

export const subnet: Route = valueRoute(Subnet, {
  path: "/v1/subnet",
  operationId: "getSubnet",
  summary: "The sums over every Collateral contract",
  parameters: {},
  async read(snapshot) {
    const { db, contracts, state } = snapshot;
    const [holdings, { miners }, { slashed_rao }, { open, deadline }] = await Promise.all([
      readHoldings(snapshot),
      db
        .selectFrom("positions")
        .select(sql<number>`count(distinct miner)`.as("miners"))
        .where("collateral_rao", ">", 0n)
        .where(inCountedContract)
        .executeTakeFirstOrThrow(),
      db
        .selectFrom("flows")
        .select(sql<bigint | null>`sum(slashed_rao)`.as("slashed_rao"))
        .where(inCountedContract)
        .executeTakeFirstOrThrow(),
      db
        .selectFrom("reclaims")
        .select([
          sql<number>`count(*)`.as("open"),
          sql<number | null>`min(case when deny_timeout >= ${state.cursor_time ?? 0} then deny_timeout end)`.as(
            "deadline",
          ),
        ])
        .where("outcome", "=", sql.lit("open"))
        .where(inCountedContract)
        .executeTakeFirstOrThrow(),
    ]);
    const counted = contracts.filter((row) => row.kind === "collateral" && isCounted(row));
    const addresses = new Set(counted.map(({ address }) => address));
    return {
      netuids: [...new Set(counted.flatMap(({ netuid }) => netuid ?? []))].sort((a, b) => a - b),
      ...totalsOf(holdings.filter((holding) => addresses.has(holding.contract))),
      slashedTao: tao(slashed_rao ?? 0n),
      unverifiedCollateralTao: amountsOf(holdings.filter((holding) => !addresses.has(holding.contract))).collateralTao,
      contractCount: counted.length,
      minerCount: miners,
      openReclaimCount: open,
      nextDenyTimeout: deadline,
    };
  },
});

export const totals: Route = valueRoute(z.array(TotalPoint), {
  path: "/v1/totals",
  operationId: "listTotals",
  summary: "The total collateral over time, oldest first. Each total holds until the next",
  parameters: {
    contract,
    fromTime: integer("Start with the total that held at this Unix time.").optional(),
    points: integer(`The most points to give. The default is ${DEFAULT_POINTS}.`, 2, MAX_POINTS).optional(),
  },
  async read(snapshot, { contract, fromTime = 0, points = DEFAULT_POINTS }) {
    const chosen = snapshot.contracts.filter((row) => (contract ? row.address === contract : isCounted(row)));
    const series = await readSeries(snapshot, chosen);
    const start = series.findLastIndex(({ blockTime }) => blockTime <= fromTime);
    return thin(series.slice(Math.max(start, 0)), points).map(({ total, ...at }) => ({
      ...at,
      totalCollateralTao: formatTao(total),
    }));
  },
});

/** The contracts' sum after each block that changed it, and at the index's last block. */
async function readSeries({ db, state }: Snapshot, contracts: Snapshot["contracts"]): Promise<Point[]> {
  const changes: Point[][] = [];
  for (const { address } of contracts.filter(({ kind }) => kind === "collateral")) {
    const own = await readTotals(db, address);
    changes.push(own.map((point, at) => ({ ...point, total: point.total - (own[at - 1]?.total ?? 0n) })));
  }
  if (state.cursor_block !== null && state.cursor_time !== null) {
    changes.push([{ blockNumber: state.cursor_block, blockTime: state.cursor_time, total: 0n }]);
  }

  const series = new Map<number, Point>();
  let total = 0n;
  for (const change of changes.flat().sort((a, b) => a.blockNumber - b.blockNumber)) {
    total += change.total;
    series.set(change.blockNumber, { ...change, total });
  }
  return [...series.values()];
}

/** Keeps the first point, and the last of each of equal spans of time, so that every point given is a true one. */
function thin(series: Point[], most: number): Point[] {
  const [first, ...others] = series;
  if (first === undefined || series.length <= most) return series;
  const duration = (others.at(-1)?.blockTime ?? 0) - first.blockTime + 1;
  const spanOf = ({ blockTime }: Point): number => Math.floor(((blockTime - first.blockTime) * (most - 1)) / duration);
  return [first, ...new Map(others.map((point) => [spanOf(point), point])).values()];
}
