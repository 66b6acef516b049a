import type { Address } from "viem";
import type { Pass } from "../options.ts";
import type { Piece } from "../pieces.ts";
import { runInserts } from "./bulk.ts";
import { type Changes, writeEntries } from "./changes.ts";
import { addGap, type ContractRange, removeGap } from "./gaps.ts";
import type { Database } from "./store.ts";
import type { ContractRow } from "./tables.ts";
import { explainSnapshots } from "./totals.ts";

/** Writes a piece's rows, and moves the cursors or shrinks the gaps of the ranges that it was read for. */
export async function writePiece(
  writer: Database,
  pass: Pass,
  ranges: readonly ContractRange[],
  piece: Piece,
  changes: Changes,
): Promise<void> {
  const { db } = writer;
  const update = (addresses: Address[], values: Partial<ContractRow>): Promise<unknown> =>
    db.updateTable("contracts").set(values).where("address", "in", addresses).execute();
  const covered = coveredBy(piece, ranges);
  const addresses = covered.map(({ contract }) => contract);

  await runInserts(writer, changes.inserts);
  await writeEntries(writer, changes.entries);
  for (const [address, block] of changes.deployedBlocks) {
    await db
      .updateTable("contracts")
      .set({ deployed_block: block })
      .where("address", "=", address)
      .where("deployed_block", "is", null)
      .execute();
  }

  if (pass === "gap") {
    for (const range of covered) await removeGap(db, range);
    for (const row of await db.selectFrom("contracts").selectAll().where("address", "in", addresses).execute()) {
      await explainSnapshots(db, row);
    }
    return;
  }

  for (const [address, block] of changes.changedBlocks) await update([address], { changed_block: block });
  if (piece.gap) for (const range of covered) await addGap(db, range);
  await update(addresses, { cursor_block: piece.toBlock, ...(piece.gap && { changed_block: piece.toBlock }) });
  if (pass === "new") {
    const { toBlock, end } = piece;
    const cursor = { cursor_block: toBlock, cursor_time: end?.timestamp ?? null, cursor_hash: end?.hash ?? null };
    await db.updateTable("index_state").set(cursor).execute();
  }
}

export function coveredBy(piece: Piece, ranges: readonly ContractRange[]): ContractRange[] {
  return ranges
    .map(({ contract, fromBlock, toBlock }) => ({
      contract,
      fromBlock: Math.max(fromBlock, piece.fromBlock),
      toBlock: Math.min(toBlock, piece.toBlock),
    }))
    .filter(({ fromBlock, toBlock }) => fromBlock <= toBlock);
}
