export type Dialect = "sqlite" | "postgres";

/** The statements that take the schema from one version to the next. */
export type Migration = (dialect: Dialect) => string[];

const createIndex: Migration = (dialect) => {
  const [bytes, clustered] = dialect === "sqlite" ? ["blob", "without rowid"] : ["bytea", ""];
  // Both databases then order text alike, and PostgreSQL compares it faster.
  const text = dialect === "sqlite" ? "text" : 'text collate "C"';
  const atBlock = `contract ${text} not null, block_number bigint not null, block_time bigint not null`;
  const atLog = `${atBlock}, log_index bigint not null, transaction_hash ${text} not null`;
  return [
    `create table index_state (
      format_version bigint not null, chain_id bigint, chain_identity ${text}, revision bigint not null,
      cursor_block bigint, cursor_time bigint, cursor_hash ${text},
      finalized_block bigint, checked_at bigint, node_errors bigint not null)`,
    "insert into index_state (format_version, revision, node_errors) values (0, 0, 0)",

    `create table contracts (
      address ${text} not null primary key, kind ${text} not null,
      deployed_block bigint, start_block bigint not null, cursor_block bigint not null,
      reconciled_block bigint, changed_block bigint,
      netuid bigint, scope ${text}, decision_timeout bigint, min_collateral_increase_rao bigint,
      trustee ${text}, pending_trustee ${text}, delegate ${text}, owner ${text}, pending_owner ${text},
      implementation ${text}, upgrades_frozen bigint, upgrade_delay bigint,
      upgrade_implementation ${text}, upgrade_data ${text},
      upgrade_ready_at bigint, upgrade_expires_at bigint, upgrade_exit_by bigint,
      verified bigint, verification ${text})`,

    `create table gaps (
      contract ${text} not null, from_block bigint not null, to_block bigint not null,
      primary key (contract, from_block))`,

    `create table events (
      ${atLog}, event ${text}, miner ${text}, executor_uuid ${text}, reclaim_request_id bigint,
      amount_rao bigint, collateral_rao bigint, pending_rao bigint, deny_timeout bigint,
      url ${bytes}, md5 ${text}, raw_key ${text}, args ${text},
      primary key (block_number, log_index)) ${clustered}`,
    "create index events_by_miner on events (miner, block_number, log_index) where miner is not null",
    "create index events_by_contract on events (contract, block_number, log_index) where miner is null",
    "create index events_by_raw_key on events (raw_key, block_number, log_index) where raw_key is not null",
    "create index events_slashed on events (block_number, log_index) where event = 'Slashed'",
    `create view slashes as
      select contract, block_number, block_time, log_index, transaction_hash, miner, executor_uuid, amount_rao, url, md5
      from events where event = 'Slashed'`,

    `create table positions (
      contract ${text} not null, miner ${text} not null, executor_uuid ${text} not null,
      collateral_rao bigint not null, pending_rao bigint not null,
      primary key (contract, miner, executor_uuid)) ${clustered}`,
    "create index positions_by_miner on positions (miner)",
    "create index positions_by_executor on positions (executor_uuid)",

    `create table reclaims (
      contract ${text} not null, reclaim_request_id bigint not null, miner ${text}, executor_uuid ${text},
      amount_rao bigint, deny_timeout bigint, outcome ${text} not null, paid_rao bigint,
      opened_block bigint, opened_log_index bigint, closed_block bigint, closed_log_index bigint,
      primary key (contract, reclaim_request_id)) ${clustered}`,
    "create index reclaims_by_miner on reclaims (miner, contract, reclaim_request_id)",
    "create index reclaims_open on reclaims (deny_timeout) where outcome = 'open'",

    `create table flows (
      ${atBlock}, deposited_rao bigint not null, paid_rao bigint not null, slashed_rao bigint not null,
      primary key (contract, block_number)) ${clustered}`,

    `create table snapshots (
      ${atBlock}, total_collateral_rao bigint not null, unlogged_rao bigint,
      primary key (contract, block_number)) ${clustered}`,

    `create table corrections (
      ${atBlock}, subject ${text} not null, name ${text} not null, expected ${text}, actual ${text},
      primary key (contract, block_number, subject, name))`,

    `create table map_entries (
      contract ${text} not null, raw_key ${text} not null, key ${bytes}, value ${bytes} not null,
      primary key (contract, raw_key))`,

    `create table checkpoints (
      ${atLog}, sender ${text} not null, kind ${text} not null, size bigint not null, content_hash ${text} not null,
      data ${bytes}, primary key (block_number, log_index))`,
    "create index checkpoints_by_sender on checkpoints (sender, block_number, log_index)",
    "create index checkpoints_by_transaction on checkpoints (transaction_hash)",
    "create index checkpoints_by_content on checkpoints (content_hash)",

    `create table hotkey_links (
      netuid bigint not null, hotkey ${text} not null, uid bigint not null, h160 ${text}, status ${text} not null,
      from_block bigint not null, to_block bigint,
      primary key (netuid, hotkey, from_block))`,
    "create index hotkey_links_by_h160 on hotkey_links (h160)",
    "create table subnets (netuid bigint not null primary key, links_block bigint not null)",

    `create table announcements (
      netuid bigint not null, uid bigint not null, hotkey ${text} not null, contract ${text} not null,
      problems ${text} not null, primary key (netuid, uid))`,

    `create table task_runs (
      id ${text} not null primary key, task ${text} not null, block_number bigint not null, log_index bigint,
      event ${text}, args ${text} not null, state ${text} not null, attempts bigint not null, errors ${text} not null,
      time_ms bigint not null, not_before bigint, lease ${text})`,
    "create index task_runs_by_state on task_runs (state, time_ms, block_number, log_index)",
    `create table task_progress (
      task ${text} not null, source ${text} not null, unseen ${text} not null, primary key (task, source))`,
  ];
};

/** An index's format version is how many of these it has had. Once released, one is never changed: add another. */
export const migrations: readonly Migration[] = [createIndex];
