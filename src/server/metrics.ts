import { sql } from "kysely";
import { Counter, Gauge, Registry } from "prom-client";
import { checksumAddress } from "viem";
import { gapsOf, lagOf } from "../indexer/store/overview.ts";
import { countCorrections } from "../indexer/store/reconcile.ts";
import { countTasks } from "../indexer/tasks/manage.ts";
import type { Meta } from "./envelope.ts";
import { readHoldings, tao } from "./rows.ts";
import type { Snapshot } from "./snapshot.ts";

export const METRICS_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;

const UNFINISHED = ["queued", "waiting", "running", "failed"] as const;

/** Everything comes from the database, so every server of it agrees. A label is an address or a word of our own. */
export async function renderMetrics(snapshot: Snapshot, meta: Meta): Promise<string> {
  const { db, state, contracts } = snapshot;
  // A local chain's clock may have been moved on.
  const now = Math.max(Math.floor(Date.now() / 1000), state.cursor_time ?? 0);
  const [corrections, holdings, tasks, reclaims] = await Promise.all([
    countCorrections(db),
    readHoldings(snapshot),
    countTasks(snapshot.store, { states: UNFINISHED }),
    db
      .selectFrom("reclaims")
      .select([
        "contract",
        sql<number>`count(*)`.as("open"),
        sql<number | null>`min(case when deny_timeout >= ${now} then deny_timeout end)`.as("deadline"),
      ])
      .where("outcome", "=", sql.lit("open"))
      .groupBy("contract")
      .execute(),
  ]);

  const registry = new Registry();
  const named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: `surety_${name}`,
    help,
    registers: [registry],
  });
  const single = (name: string, help: string, value: number | null): void => {
    if (value !== null) new Gauge(named(name, help)).set(value);
  };
  single("stale", "1 if answers are stale.", Number(meta.stale));
  single("cursor_block", "The last block of the index.", state.cursor_block);
  single("lag_blocks", "How far the slowest contract trails the finalized block.", lagOf(state, contracts));
  single("checked_timestamp_seconds", "When an indexer last heard from the node.", state.checked_at);
  const runs = new Gauge({ ...named("task_runs", "Runs of tasks that are not finished."), labelNames: ["state"] });
  for (const state of UNFINISHED) runs.set({ state }, tasks[state]);
  new Counter(named("corrections_total", "Changes that left no log, over the life of the index.")).inc(corrections);
  new Counter(named("node_errors_total", "Failures of the node, over the life of the index.")).inc(state.node_errors);

  const byContract = (name: string, help: string): Gauge =>
    new Gauge({ ...named(name, help), labelNames: ["contract"] });
  const gapBlocks = byContract("gap_blocks", "Blocks whose logs the node had pruned.");
  const verified = byContract("contract_verified", "1 if the contract passes verification.");
  const upgrade = byContract("upgrade_scheduled", "1 if an upgrade is scheduled.");
  const collateral = byContract("total_collateral_tao", "The collateral, rounded to a float.");
  const pending = byContract("pending_tao", "The collateral that open requests ask for, rounded to a float.");
  const open = byContract("open_reclaims", "Open requests, due or not.");
  const deadline = byContract("next_deny_timeout_timestamp_seconds", "The next deadline. Absent if there is none.");
  for (const row of contracts) {
    const contract = checksumAddress(row.address);
    const isOwn = (other: { contract: string }): boolean => other.contract === row.address;
    const missing = gapsOf(snapshot, row).reduce((sum, gap) => sum + gap.toBlock - gap.fromBlock + 1, 0);
    gapBlocks.set({ contract }, missing);
    if (row.verified !== null) verified.set({ contract }, row.verified);
    upgrade.set({ contract }, Number(row.upgrade_implementation !== null));
    if (row.kind !== "collateral") continue;

    const [holding, requests] = [holdings.find(isOwn), reclaims.find(isOwn)];
    collateral.set({ contract }, Number(tao(holding?.collateralRao ?? 0n)));
    pending.set({ contract }, Number(tao(holding?.pendingRao ?? 0n)));
    open.set({ contract }, requests?.open ?? 0);
    if (requests?.deadline) deadline.set({ contract }, requests.deadline);
  }
  return registry.metrics();
}
