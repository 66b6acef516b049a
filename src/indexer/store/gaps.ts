import type { Kysely } from "kysely";
import type { Address } from "viem";
import type { BlockRange } from "../../chain/logs.ts";
import type { Tables } from "./tables.ts";

/** Some blocks of one contract. */
export interface ContractRange extends BlockRange {
  contract: Address;
}

export function readGaps(db: Kysely<Tables>): Promise<ContractRange[]> {
  return db
    .selectFrom("gaps")
    .select(["contract", "from_block as fromBlock", "to_block as toBlock"])
    .orderBy("from_block")
    .orderBy("contract")
    .execute();
}

/** The parts of a range that are in none of these gaps, which are in order. */
export function withoutGaps(range: ContractRange, gaps: readonly ContractRange[]): ContractRange[] {
  const own = gaps.filter(({ contract }) => contract === range.contract);
  return [...own, undefined]
    .map((gap, index) => ({
      contract: range.contract,
      fromBlock: Math.max(range.fromBlock, (own[index - 1]?.toBlock ?? -1) + 1),
      toBlock: Math.min(range.toBlock, (gap?.fromBlock ?? Infinity) - 1),
    }))
    .filter(({ fromBlock, toBlock }) => fromBlock <= toBlock);
}

/** It must overlap no other. One that ends just before it is lengthened. */
export async function addGap(db: Kysely<Tables>, { contract, fromBlock, toBlock }: ContractRange): Promise<void> {
  const { numUpdatedRows } = await db
    .updateTable("gaps")
    .set({ to_block: toBlock })
    .where("contract", "=", contract)
    .where("to_block", "=", fromBlock - 1)
    .executeTakeFirstOrThrow();
  if (numUpdatedRows > 0n) return;
  await db.insertInto("gaps").values({ contract, from_block: fromBlock, to_block: toBlock }).execute();
}

/** Takes these blocks out of the contract's gaps, and keeps what is left on either side. */
export async function removeGap(db: Kysely<Tables>, { contract, fromBlock, toBlock }: ContractRange): Promise<void> {
  const removed = await db
    .deleteFrom("gaps")
    .where("contract", "=", contract)
    .where("from_block", "<=", toBlock)
    .where("to_block", ">=", fromBlock)
    .returningAll()
    .execute();
  const left = removed
    .flatMap((gap) => [
      { ...gap, to_block: fromBlock - 1 },
      { ...gap, from_block: toBlock + 1 },
    ])
    .filter((gap) => gap.from_block <= gap.to_block);
  if (left.length > 0) await db.insertInto("gaps").values(left).execute();
}

/** Whether the index has every log of the contract in these blocks, which are not past its cursor. */
export async function isComplete(
  db: Kysely<Tables>,
  { contract, fromBlock, toBlock }: ContractRange,
): Promise<boolean> {
  const gap = await db
    .selectFrom("gaps")
    .select("contract")
    .where("contract", "=", contract)
    .where("from_block", "<=", toBlock)
    .where("to_block", ">=", fromBlock)
    .limit(1)
    .executeTakeFirst();
  return gap === undefined;
}
