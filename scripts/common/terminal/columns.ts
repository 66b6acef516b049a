// How positions and requests are shown.
import type { Address } from "viem";
import type { ClosedReclaim } from "../../../src/index.ts";
import { type Column, taoColumn } from "./output.ts";

export const requestColumn: Column<{ reclaimRequestId: number }> = {
  header: "Request",
  cell: ({ reclaimRequestId }) => String(reclaimRequestId),
  alignRight: true,
};
export const minerColumn: Column<{ miner: Address }> = { header: "Miner", cell: ({ miner }) => miner };
export const executorColumn: Column<{ executorUuid: string | null }> = {
  header: "Executor",
  cell: ({ executorUuid }) => executorUuid ?? "",
};
export const amountColumn: Column<{ amount: bigint }> = taoColumn("Amount", ({ amount }) => amount);
export const closedColumns: Column<ClosedReclaim>[] = [requestColumn, minerColumn, executorColumn, amountColumn];

/** The ids that a batch was given and did not close. */
export function skippedIds(ids: readonly number[], results: readonly { reclaimRequestId: number }[]): number[] {
  const closed = new Set(results.map((result) => result.reclaimRequestId));
  return [...new Set(ids)].filter((id) => !closed.has(id));
}

export function describeSkipped(skipped: readonly number[], why: string): string[] {
  return skipped.length === 0 ? [] : [`Skipped, as ${why}: ${skipped.join(", ")}`];
}
