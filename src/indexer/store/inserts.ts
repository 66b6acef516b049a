import { BulkInsert } from "./bulk.ts";

const atBlock = { contract: "text", block_number: "bigint", block_time: "bigint" } as const;
const atLog = { ...atBlock, log_index: "bigint", transaction_hash: "text" } as const;
const ofPosition = { ...atLog, event: "text", miner: "text", executor_uuid: "text" } as const;
const position = {
  contract: "text",
  miner: "text",
  executor_uuid: "text",
  collateral_rao: "bigint",
  pending_rao: "bigint",
} as const;

/** What is known of a request only grows, so its events and snapshots give the same row in any order. */
const mergeReclaim = `on conflict (contract, reclaim_request_id) do update set
  outcome = case
    when excluded.outcome = 'open' or reclaims.closed_block is not null then reclaims.outcome else excluded.outcome end,
  ${[
    "miner",
    "executor_uuid",
    "amount_rao",
    "deny_timeout",
    "paid_rao",
    "opened_block",
    "opened_log_index",
    "closed_block",
    "closed_log_index",
  ]
    .map((column) => `${column} = coalesce(reclaims.${column}, excluded.${column})`)
    .join(", ")}`;

export const inserts = {
  actions: new BulkInsert("events", {
    ...ofPosition,
    amount_rao: "bigint",
    collateral_rao: "bigint",
    pending_rao: "bigint",
    reclaim_request_id: "bigint",
    deny_timeout: "bigint",
    url: "bytes",
    md5: "text",
  }),
  otherEvents: new BulkInsert("events", {
    ...ofPosition,
    reclaim_request_id: "bigint",
    amount_rao: "bigint",
    raw_key: "text",
    args: "text",
  }),
  positions: new BulkInsert(
    "positions",
    position,
    `on conflict (contract, miner, executor_uuid)
      do update set collateral_rao = excluded.collateral_rao, pending_rao = excluded.pending_rao`,
  ),
  missingPositions: new BulkInsert("positions", position, "on conflict do nothing"),
  reclaims: new BulkInsert(
    "reclaims",
    {
      contract: "text",
      reclaim_request_id: "bigint",
      miner: "text",
      executor_uuid: "text",
      outcome: "text",
      amount_rao: "bigint",
      deny_timeout: "bigint",
      opened_block: "bigint",
      opened_log_index: "bigint",
      paid_rao: "bigint",
      closed_block: "bigint",
      closed_log_index: "bigint",
    },
    mergeReclaim,
  ),
  flows: new BulkInsert("flows", { ...atBlock, deposited_rao: "bigint", paid_rao: "bigint", slashed_rao: "bigint" }),
  corrections: new BulkInsert(
    "corrections",
    { ...atBlock, subject: "text", name: "text", expected: "text", actual: "text" },
    "on conflict do nothing",
  ),
  mapEntries: new BulkInsert(
    "map_entries",
    { contract: "text", raw_key: "text", key: "bytes", value: "bytes" },
    "on conflict (contract, raw_key) do update set key = excluded.key, value = excluded.value",
  ),
  checkpoints: new BulkInsert("checkpoints", {
    ...atLog,
    sender: "text",
    kind: "text",
    size: "bigint",
    content_hash: "text",
    data: "bytes",
  }),
  hotkeyLinks: new BulkInsert("hotkey_links", {
    netuid: "bigint",
    hotkey: "text",
    uid: "bigint",
    h160: "text",
    status: "text",
    from_block: "bigint",
  }),
} as const;
