import { sql } from "kysely";
import { checksumAddress } from "viem";
import type { ReclaimRow } from "../../indexer/store/tables.ts";
import { parseInteger } from "../../input/identifiers.ts";
import {
  choice,
  contract,
  executorUuid,
  integer,
  lowerAddress,
  miner,
  pageOf,
  paging,
  SMALL_PAGE,
} from "../parameters.ts";
import { pagedRoute, type Route } from "../route.ts";
import { beyond, evidenceOf, executorOf, matching, orNull, readHotkeys, tao } from "../rows.ts";
import { outcomes, Reclaim } from "../schemas.ts";
import type { Snapshot } from "../snapshot.ts";

type StepOf = (block: number | null, logIndex: number | null) => Reclaim["opened"];

export const reclaims: Route = pagedRoute(Reclaim, {
  path: "/v1/reclaims",
  operationId: "listReclaims",
  summary: "Requests to reclaim. With outcome=open the nearest deadline is first, and otherwise the latest",
  parameters: {
    contract,
    miner,
    executorUuid,
    outcome: choice("Only those with this outcome.", outcomes).optional(),
    fromDenyTimeout: integer("Only those whose deadline is at or after this Unix time.").optional(),
    ...paging(SMALL_PAGE, parseInteger, lowerAddress, parseInteger),
  },
  async read(snapshot, { contract, miner, executorUuid, outcome, fromDenyTimeout, limit, after }) {
    // A request that was made and closed within a gap has no known deadline.
    const [deadline, order, sign] =
      outcome === "open"
        ? (["deny_timeout", "asc", ">"] as const)
        : (["coalesce(deny_timeout, 0)", "desc", "<"] as const);
    const found = await snapshot.db
      .selectFrom("reclaims")
      .selectAll()
      .where(matching({ contract, miner, executor_uuid: executorUuid }))
      // Only a literal lets the partial index be used.
      .$if(outcome !== undefined, (query) => query.where(sql<boolean>`outcome = ${sql.lit(outcome)}`))
      .$if(fromDenyTimeout !== undefined, (query) => query.where("deny_timeout", ">=", fromDenyTimeout ?? 0))
      .where(beyond(`${deadline}, contract, reclaim_request_id`, sign, after))
      .orderBy(sql.raw(deadline), order)
      .orderBy("contract", order)
      .orderBy("reclaim_request_id", order)
      .limit(limit + 1)
      .execute();
    const { rows, next } = pageOf(found, limit, (row) => [row.deny_timeout ?? 0, row.contract, row.reclaim_request_id]);
    const addresses = rows.map((row) => row.miner);
    const [hotkeysOf, stepOf] = await Promise.all([readHotkeys(snapshot, addresses), readSteps(snapshot, rows)]);
    const data = rows.map((row) => ({
      contract: checksumAddress(row.contract),
      reclaimRequestId: row.reclaim_request_id,
      miner: orNull(row.miner, checksumAddress),
      hotkeys: hotkeysOf(row.miner),
      executorUuid: executorOf(snapshot, row),
      amountTao: orNull(row.amount_rao, tao),
      denyTimeout: row.deny_timeout,
      outcome: row.outcome,
      paidTao: row.outcome === "paid" ? orNull(row.paid_rao, tao) : null,
      opened: stepOf(row.opened_block, row.opened_log_index),
      closed: stepOf(row.closed_block, row.closed_log_index),
    }));
    return { data, next };
  },
});

/** Looks up the logs that opened and closed these requests. */
async function readSteps({ db }: Snapshot, rows: readonly ReclaimRow[]): Promise<StepOf> {
  const places = rows
    .flatMap((row) => [
      [row.opened_block, row.opened_log_index],
      [row.closed_block, row.closed_log_index],
    ])
    .filter(([block]) => block !== null)
    .map(([block_number, log_index]) => sql`(block_number = ${block_number} and log_index = ${log_index})`);
  if (places.length === 0) return () => null;
  const events = await db
    .selectFrom("events")
    .select(["block_number", "log_index", "block_time", "transaction_hash", "url", "md5"])
    .where(sql<boolean>`${sql.join(places, sql` or `)}`)
    .execute();
  return (block, logIndex) =>
    orNull(events.find((row) => row.block_number === block && row.log_index === logIndex) ?? null, (row) => ({
      blockNumber: row.block_number,
      blockTime: row.block_time,
      transactionHash: row.transaction_hash,
      evidence: evidenceOf(row),
    }));
}
