import { type Kysely, type SelectQueryBuilder, sql } from "kysely";
import type { Address } from "viem";
import { MAX_RAO, toWei } from "./event-rows.ts";
import { isComplete } from "./gaps.ts";
import type { ContractRow, Tables } from "./tables.ts";

/** A Collateral contract's total after a block, in wei. */
export interface TotalPoint {
  blockNumber: number;
  blockTime: number;
  total: bigint;
}

/** The block before the deployment, where the contract held nothing, if the index reaches back to it. */
export function emptyAt({ deployed_block, start_block }: ContractRow): number | null {
  return deployed_block !== null && start_block <= deployed_block ? deployed_block - 1 : null;
}

/** Adds a snapshot of the total, unless it only repeats the one before. */
export async function addSnapshot(
  db: Kysely<Tables>,
  contract: ContractRow,
  at: { block_number: number; block_time: number; total_collateral_rao: bigint },
): Promise<void> {
  const { unlogged, isRepeat } = await explain(db, contract, at.block_number, at.total_collateral_rao);
  if (isRepeat) return;
  await db
    .insertInto("snapshots")
    .values({ contract: contract.address, ...at, unlogged_rao: unlogged })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

/** Once a gap is filled, its logs show how much of the snapshot after it they explain. */
export async function explainSnapshots(db: Kysely<Tables>, contract: ContractRow): Promise<void> {
  const unexplained = await db
    .selectFrom("snapshots")
    .selectAll()
    .where("contract", "=", contract.address)
    .where("unlogged_rao", "is", null)
    .execute();
  for (const { block_number, total_collateral_rao } of unexplained) {
    await db
      .updateTable("snapshots")
      .set({ unlogged_rao: (await explain(db, contract, block_number, total_collateral_rao)).unlogged })
      .where("contract", "=", contract.address)
      .where("block_number", "=", block_number)
      .execute();
  }
}

/**
 * The total after each block that changed it, oldest first. It is counted on from the snapshot before, or back from the
 * one after where a gap is in the way. A block with a gap on both sides is left out.
 */
export async function readTotals(db: Kysely<Tables>, address: Address): Promise<TotalPoint[]> {
  const lower = address.toLowerCase() as Address;
  const [contract, gaps, snapshots, flows] = await Promise.all([
    db.selectFrom("contracts").selectAll().where("address", "=", lower).executeTakeFirst(),
    db.selectFrom("gaps").select("from_block as block_number").where("contract", "=", lower).execute(),
    db
      .selectFrom("snapshots")
      .select(["block_number", "block_time", "total_collateral_rao"])
      .where("contract", "=", lower)
      .execute(),
    netFlows(db, lower).execute(),
  ]);
  const steps = [...gaps, ...flows, ...snapshots].sort((a, b) => a.block_number - b.block_number);

  const points = new Map<number, TotalPoint>();
  let total = contract && emptyAt(contract) !== null ? 0n : undefined;
  let unplaced: typeof flows = [];
  const place = ({ block_number, block_time }: { block_number: number; block_time: number }, rao: bigint): void => {
    points.set(block_number, { blockNumber: block_number, blockTime: block_time, total: toWei(rao) });
  };
  for (const step of steps as ((typeof gaps)[number] | (typeof flows)[number] | (typeof snapshots)[number])[]) {
    if ("total_collateral_rao" in step) {
      total = step.total_collateral_rao;
      let earlier = total;
      for (const flow of unplaced.splice(0).reverse()) {
        place(flow, earlier);
        earlier -= flow.net_rao;
      }
      place(step, total);
    } else if (!("net_rao" in step)) [total, unplaced] = [undefined, []];
    else if (total === undefined) unplaced.push(step);
    else {
      total += step.net_rao;
      place(step, total);
    }
  }
  return [...points.values()].sort((a, b) => a.blockNumber - b.blockNumber);
}

/** How much of the total's change since the snapshot before no log accounts for. Null if some logs are missing. */
async function explain(
  db: Kysely<Tables>,
  contract: ContractRow,
  toBlock: number,
  total: bigint,
): Promise<{ unlogged: bigint | null; isRepeat: boolean }> {
  const previous = await db
    .selectFrom("snapshots")
    .select(["block_number", "total_collateral_rao"])
    .where("contract", "=", contract.address)
    .where("block_number", "<", toBlock)
    .orderBy("block_number", "desc")
    .limit(1)
    .executeTakeFirst();
  const since = previous?.block_number ?? emptyAt(contract);
  if (since === null || !(await isComplete(db, { contract: contract.address, fromBlock: since + 1, toBlock }))) {
    return { unlogged: null, isRepeat: false };
  }

  const flows = await netFlows(db, contract.address)
    .where("block_number", ">", since)
    .where("block_number", "<=", toBlock)
    .execute();
  const unlogged = flows.reduce((rest, { net_rao }) => rest - net_rao, total - (previous?.total_collateral_rao ?? 0n));
  const fits = unlogged <= MAX_RAO && unlogged >= -MAX_RAO;
  return { unlogged: fits ? unlogged : null, isRepeat: unlogged === 0n && total === previous?.total_collateral_rao };
}

function netFlows(db: Kysely<Tables>, contract: Address): NetFlows {
  return db
    .selectFrom("flows")
    .select(["block_number", "block_time", sql<bigint>`deposited_rao - paid_rao - slashed_rao`.as("net_rao")])
    .where("contract", "=", contract);
}

type NetFlows = SelectQueryBuilder<Tables, "flows", { block_number: number; block_time: number; net_rao: bigint }>;
