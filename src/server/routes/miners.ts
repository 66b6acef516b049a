import { sql } from "kysely";
import { type Address, checksumAddress } from "viem";
import { InputError } from "../../errors.ts";
import { parseUuid } from "../../input/identifiers.ts";
import { notFound } from "../failure.ts";
import { contract, executorUuid, LARGE_PAGE, lowerAddress, miner, pageOf, paging, parameter } from "../parameters.ts";
import { pagedRoute, type Route, valueRoute } from "../route.ts";
import {
  amountsOf,
  beyond,
  executorOf,
  inCountedContract,
  matching,
  orNull,
  readHoldings,
  readHotkeys,
  tao,
} from "../rows.ts";
import { Miner, MinerDetail, Position } from "../schemas.ts";
import type { Snapshot } from "../snapshot.ts";

export const miners: Route = pagedRoute(Miner, {
  path: "/v1/miners",
  operationId: "listMiners",
  summary: "The miners that hold collateral, the largest first",
  parameters: { contract, ...paging(LARGE_PAGE, parseRao, lowerAddress) },
  async read(snapshot, { contract, limit, after }) {
    const found = await snapshot.db
      .selectFrom("positions")
      .select([
        "miner",
        sql<bigint>`sum(collateral_rao)`.as("total_rao"),
        sql<bigint>`sum(pending_rao)`.as("asked_rao"),
        sql<number>`count(*)`.as("positions"),
        sql<number>`count(distinct contract)`.as("contracts"),
      ])
      .where("collateral_rao", ">", 0n)
      .where(contract === undefined ? inCountedContract : matching({ contract }))
      .groupBy("miner")
      .having(beyond("sum(collateral_rao), miner", "<", after))
      .orderBy("total_rao", "desc")
      .orderBy("miner", "desc")
      .limit(limit + 1)
      .execute();
    const { rows, next } = pageOf(found, limit, (row) => [row.total_rao, row.miner]);
    const addresses = rows.map((row) => row.miner);
    const hotkeysOf = await readHotkeys(snapshot, addresses);
    const data = rows.map((row) => ({
      address: checksumAddress(row.miner),
      hotkeys: hotkeysOf(row.miner),
      collateralTao: tao(row.total_rao),
      pendingTao: tao(row.asked_rao),
      positionCount: row.positions,
      contractCount: row.contracts,
    }));
    return { data, next };
  },
});

export const oneMiner: Route = valueRoute(MinerDetail, {
  path: "/v1/miners/{miner}",
  operationId: "getMiner",
  summary: "One miner, in every contract",
  parameters: { miner: parameter("Its H160.", lowerAddress) },
  async read(snapshot, { miner }) {
    const found = await readMiner(snapshot, miner);
    if (found.contracts.length > 0 || found.hotkeys.length > 0) return found;
    throw notFound(`The index has no collateral and no hotkey of ${found.address}.`, "Check the address.");
  },
});

export const positions: Route = pagedRoute(Position, {
  path: "/v1/positions",
  operationId: "listPositions",
  summary: "The positions that hold collateral, by miner. Anyone can deposit on any UUID",
  parameters: { contract, miner, executorUuid, ...paging(LARGE_PAGE, lowerAddress, lowerAddress, parseUuid) },
  async read(snapshot, { contract, miner, executorUuid, limit, after }) {
    const found = await snapshot.db
      .selectFrom("positions")
      .selectAll()
      .where("collateral_rao", ">", 0n)
      .where(matching({ contract, miner, executor_uuid: executorUuid }))
      .where(beyond("miner, contract, executor_uuid", ">", after))
      .orderBy("miner")
      .orderBy("contract")
      .orderBy("executor_uuid")
      .limit(limit + 1)
      .execute();
    const { rows, next } = pageOf(found, limit, (row) => [row.miner, row.contract, row.executor_uuid]);
    const data = rows.map((row) => ({
      contract: checksumAddress(row.contract),
      miner: checksumAddress(row.miner),
      executorUuid: executorOf(snapshot, row),
      collateralTao: tao(row.collateral_rao),
      freeTao: tao(row.collateral_rao - row.pending_rao),
      pendingTao: tao(row.pending_rao),
    }));
    return { data, next };
  },
});

export async function readMiner(snapshot: Snapshot, address: Address): Promise<MinerDetail> {
  const [holdings, hotkeysOf] = await Promise.all([readHoldings(snapshot, address), readHotkeys(snapshot, [address])]);
  const verdicts = new Map(snapshot.contracts.map((row) => [row.address, orNull(row.verified, Boolean)]));
  const counted = holdings.filter(({ contract, positionCount }) => verdicts.get(contract) !== false && positionCount);
  return {
    address: checksumAddress(address),
    hotkeys: hotkeysOf(address),
    ...amountsOf(counted),
    contractCount: counted.length,
    contracts: holdings.map((holding) => ({
      contract: checksumAddress(holding.contract),
      verified: verdicts.get(holding.contract) ?? null,
      ...amountsOf([holding]),
    })),
  };
}

function parseRao(text: string): bigint {
  if (/^\d{1,18}$/.test(text)) return BigInt(text);
  throw new InputError("It is not an amount of rao.");
}
