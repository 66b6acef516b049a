// The queries by which missing logs are found.
import { type Kysely, type RawBuilder, sql } from "kysely";
import type { Address, Hex } from "viem";
import type { BlockRange } from "../../chain/logs.ts";
import { actions } from "../../ledger/events.ts";
import type { ContractRange } from "./gaps.ts";
import type { Tables } from "./tables.ts";

/** How many of a contract's logs the index has in a block. A row with no `args` holds two. */
export async function countLogs(db: Kysely<Tables>, contract: Address, block: number): Promise<number> {
  const { count } = await db
    .selectFrom("events")
    .select(sql<number>`2 * count(*) - count(args)`.as("count"))
    .where("block_number", "=", block)
    .where("contract", "=", contract)
    .executeTakeFirstOrThrow();
  return count;
}

/** From the last block before this one in which the index has any log, to the first after it. */
export async function quietAround(db: Kysely<Tables>, block: number): Promise<BlockRange> {
  const { rows } = await sql<{ earlier: number | null; later: number | null }>`select
    (select max(block_number) from events where block_number < ${block}) as earlier,
    (select min(block_number) from events where block_number > ${block}) as later`.execute(db);
  return { fromBlock: rows[0]?.earlier ?? 0, toBlock: rows[0]?.later ?? Number.MAX_SAFE_INTEGER };
}

/** Takes out what the index has of a block that is to be read again. The contract's figures must then be read anew. */
export async function forgetBlock(db: Kysely<Tables>, contract: Address, block: number): Promise<void> {
  for (const table of ["events", "flows", "checkpoints"] as const) {
    await db.deleteFrom(table).where("block_number", "=", block).where("contract", "=", contract).execute();
  }
  await db
    .updateTable("snapshots")
    .set({ unlogged_rao: null })
    .where("contract", "=", contract)
    .where("block_number", ">=", block)
    .execute();
  await db.updateTable("contracts").set({ changed_block: sql`cursor_block` }).where("address", "=", contract).execute();
}

/** A position's collateral before and after an action, with the blocks of the actions beside it. */
export interface PositionStep {
  miner: Address;
  executor_uuid: string;
  block_number: number;
  before_rao: bigint;
  after_rao: bigint;
  previous_block: number | null;
  previous_rao: bigint | null;
  next_block: number | null;
}

/** Each position's first and last action, and any that does not start from where the one before it ended. */
export async function readLooseSteps(db: Kysely<Tables>, range: ContractRange): Promise<PositionStep[]> {
  const { rows } = await sql<PositionStep>`select * from (
    select miner, executor_uuid, block_number, collateral_rao as after_rao,
      collateral_rao + case when event = 'Deposit' then -amount_rao
        when event in ('Reclaimed', 'Slashed') then amount_rao else 0 end as before_rao,
      lag(block_number) over own as previous_block, lag(collateral_rao) over own as previous_rao,
      lead(block_number) over own as next_block
    from events where args is null and ${isIn(range)}
    window own as (partition by miner, executor_uuid order by block_number, log_index)
  ) steps where previous_block is null or next_block is null or previous_rao <> before_rao`.execute(db);
  return rows;
}

/** The blocks in which an action or a `PositionChanged` lacks the other. */
export async function readBrokenPairs(db: Kysely<Tables>, range: ContractRange): Promise<number[]> {
  const rows = await db
    .selectFrom("events")
    .select("block_number")
    .where(isIn(range))
    .where("args", "is not", null)
    .where("event", "in", [...actions, "PositionChanged"])
    .execute();
  return rows.map((row) => row.block_number);
}

export interface LastWrite {
  raw_key: Hex;
  block_number: number;
  args: string;
}

export async function readLastWrites(db: Kysely<Tables>, range: ContractRange): Promise<LastWrite[]> {
  const { rows } = await sql<LastWrite>`select e.raw_key, e.block_number, e.args from events e join (
    select block_number, log_index,
      row_number() over (partition by raw_key order by block_number desc, log_index desc) as age
    from events where raw_key is not null and ${isIn(range)}
  ) w on w.age = 1 and e.block_number = w.block_number and e.log_index = w.log_index`.execute(db);
  return rows;
}

function isIn({ contract, fromBlock, toBlock }: ContractRange): RawBuilder<boolean> {
  return sql`contract = ${contract} and block_number between ${fromBlock} and ${toBlock}`;
}
