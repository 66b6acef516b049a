import type { Kysely } from "kysely";
import { type Address, getAddress } from "viem";
import type { BlockRange } from "../chain/logs.ts";
import { InputError, RefusedError } from "../errors.ts";
import type { RankLink, RankSlash, RankSnapshot } from "../rank/types.ts";
import { awaitsSnapshot } from "./status.ts";
import { toWei } from "./store/event-rows.ts";
import { readGaps } from "./store/gaps.ts";
import type { ContractRow, Tables } from "./store/tables.ts";
import { emptyAt } from "./store/totals.ts";

export interface RankSnapshotOptions {
  /** May be left out if the index has only one Collateral contract. */
  contract?: Address;
  withoutHotkeys?: boolean;
}

/**
 * What `rank` needs, as of the index's cursor. Call it inside `store.read`, so that all of it is of one block. It fails
 * while the index's positions may be wrong, because miners would then look unfunded.
 */
export async function readRankSnapshot(
  db: Kysely<Tables>,
  { contract, withoutHotkeys }: RankSnapshotOptions = {},
): Promise<RankSnapshot> {
  const row = await findContract(db, contract);
  const { address, netuid, scope } = row;
  const state = await db.selectFrom("index_state").selectAll().executeTakeFirstOrThrow();
  const isBehind = row.cursor_block !== state.cursor_block || (row.reconciled_block ?? 0) > row.cursor_block;
  if (netuid === null || scope === null || state.cursor_time === null || isBehind || awaitsSnapshot(row)) {
    throw new RefusedError(`The index has not caught up with the positions of ${getAddress(address)}.`, {
      code: "IndexNotReady",
      hint: "Let `surety index` catch up, and try again.",
    });
  }

  const positions = await db
    .selectFrom("positions")
    .selectAll()
    .where("contract", "=", address)
    .where("collateral_rao", ">", 0n)
    .execute();
  return {
    contract: getAddress(address),
    netuid,
    scope,
    block: { number: row.cursor_block, timestamp: state.cursor_time },
    positions: positions.map((position) => ({
      miner: position.miner,
      executorUuid: scope === "miner" ? null : position.executor_uuid,
      collateral: toWei(position.collateral_rao),
      pending: toWei(position.pending_rao),
    })),
    links: withoutHotkeys ? null : await readLinks(db, netuid),
    history: { slashes: await readSlashes(db, address), gaps: await readUnknownBlocks(db, row) },
  };
}

async function findContract(db: Kysely<Tables>, contract: Address | undefined): Promise<ContractRow> {
  const all = await db
    .selectFrom("contracts")
    .selectAll()
    .where("kind", "=", "collateral")
    .orderBy("address")
    .execute();
  const [row, rival] = all.filter(({ address }) => contract === undefined || address === contract.toLowerCase());
  if (row === undefined) {
    throw new InputError(`The index has no Collateral contract${contract === undefined ? "" : ` at ${contract}`}.`, {
      code: "NotIndexed",
      hint: "Check --db, or add the contract with `surety index --contract-address`.",
    });
  }
  if (rival === undefined) return row;
  throw new InputError(`The index has ${all.length} Collateral contracts.`, {
    code: "AmbiguousContract",
    hint: "Choose one with --contract-address.",
    details: all.map(({ address }) => getAddress(address)),
  });
}

async function readLinks(db: Kysely<Tables>, netuid: number): Promise<RankLink[]> {
  const links = await db
    .selectFrom("hotkey_links")
    .select(["uid", "hotkey", "h160", "status"])
    .where("netuid", "=", netuid)
    .where("to_block", "is", null)
    .execute();
  if (links.length > 0) return links;
  throw new RefusedError(`The index has no hotkeys of subnet ${netuid}.`, {
    code: "NoHotkeys",
    hint: "Index from a Bittensor node, or rank bare addresses with --without-hotkeys.",
  });
}

async function readSlashes(db: Kysely<Tables>, contract: Address): Promise<RankSlash[]> {
  const rows = await db
    .selectFrom("slashes")
    .select(["miner", "amount_rao", "block_time"])
    .where("contract", "=", contract)
    .execute();
  return rows.flatMap(({ miner, amount_rao, block_time }) =>
    miner && amount_rao ? { miner, amount: toWei(amount_rao), timestamp: block_time } : [],
  );
}

/** The gaps, and the blocks before an index that began later than the contract. */
async function readUnknownBlocks(db: Kysely<Tables>, row: ContractRow): Promise<BlockRange[]> {
  const gaps = (await readGaps(db)).filter(({ contract }) => contract === row.address);
  const fromBlock = row.deployed_block ?? 0;
  const startedLate = emptyAt(row) === null && fromBlock < row.start_block;
  return [
    ...(startedLate ? [{ fromBlock, toBlock: row.start_block - 1 }] : []),
    ...gaps.map(({ fromBlock, toBlock }) => ({ fromBlock, toBlock })),
  ];
}
