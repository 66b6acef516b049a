import { toHex } from "viem";
import { expect } from "vitest";
import { decodeLogs } from "../../../src/indexer/decode.ts";
import { eventJson } from "../../../src/indexer/events/json.ts";
import { eventsOfRow, toWei } from "../../../src/indexer/store/event-rows.ts";
import { history as lastingTables, rowsOf } from "../support.ts";

export function tablesOf(store) {
  return store.read(async (db) => {
    const tables = await lastingTables({ db });
    for (const name of ["index_state", "snapshots", "corrections"]) tables[name] = await rowsOf({ db }, name);
    return { ...tables, contracts: await db.selectFrom("contracts").selectAll().orderBy("address").execute() };
  });
}

const eventsOf = ({ logs, blocks }) => decodeLogs(logs, (number) => Number(blocks[number].timestamp));

/** At any moment, each log up to its contract's cursor is either in the index, once, or in a gap. */
export async function checkAgainstLogs(history, store) {
  const [rows, contracts, gaps] = await store.read((db) =>
    Promise.all(["events", "contracts", "gaps"].map((table) => rowsOf({ db }, table))),
  );
  const expected = eventsOf(history).filter(
    ({ contract, blockNumber }) =>
      contracts.some((row) => row.address === contract && blockNumber <= row.cursor_block) &&
      !gaps.some((gap) => gap.contract === contract && gap.from_block <= blockNumber && blockNumber <= gap.to_block),
  );
  expect(rows.flatMap(eventsOfRow)).toEqual(expected);
}

/** The same holds for what `readEvents` gives. */
export function checkReader(history, parts) {
  const gaps = parts.flatMap((part) => part.gap ?? []);
  const isOutsideGaps = ({ contract, blockNumber }) =>
    !gaps.some((gap) => gap.contract === contract && gap.fromBlock <= blockNumber && blockNumber <= gap.toBlock);
  const given = parts.flatMap((part) => part.events ?? []);
  expect(given.filter(isOutsideGaps)).toEqual(eventsOf(history).map(eventJson).filter(isOutsideGaps));
}

export function checkAgainstState(state, { positions, reclaims, map_entries }) {
  const indexed = [
    ...positions
      .filter((row) => row.collateral_rao > 0n)
      .map((row) => [`position ${row.miner}/${row.executor_uuid}`, [row.collateral_rao, row.pending_rao].map(toWei)]),
    ...reclaims
      .filter(({ outcome }) => outcome === "open")
      .map((row) => [`reclaim ${row.reclaim_request_id}`, [toWei(row.amount_rao), row.deny_timeout]]),
    ...map_entries.map((row) => [`map_entry ${row.raw_key}`, [toHex(row.key), toHex(row.value)]]),
  ];
  expect(Object.fromEntries(indexed)).toEqual(state);
}

/** Only what depends on when state was read is left out. `checkSchedule` judges that. */
export function comparable({ snapshots: _, corrections: __, ...tables }) {
  const unseen = { miner: null, executor_uuid: null, amount_rao: null, deny_timeout: null };
  return {
    ...tables,
    index_state: tables.index_state.map((row) => ({
      ...row,
      revision: 0,
      checked_at: 0,
      node_errors: 0,
      finalized_block: 0,
    })),
    contracts: tables.contracts.map((row) => ({ ...row, changed_block: 0 })),
    // A position or a request that began without a log is known only if state was read before it ended.
    positions: tables.positions.filter(
      (row) =>
        row.collateral_rao > 0n ||
        tables.events.some(({ miner, executor_uuid }) => miner === row.miner && executor_uuid === row.executor_uuid),
    ),
    reclaims: tables.reclaims.map((row) => {
      if (row.opened_block !== null || row.outcome === "open") return row;
      return { ...row, ...unseen, ...(row.closed_block && { miner: row.miner, executor_uuid: row.executor_uuid }) };
    }),
  };
}

/** Every snapshot is true and adds up, no correction is made up, and the last two unlogged changes have theirs. */
export function checkSchedule({ totals, unlogged, lastLogged, lastBlock }, { snapshots, flows, corrections }) {
  const sumUpTo = (block, rows, raoOf) =>
    rows.filter((row) => row.block_number <= block).reduce((sum, row) => sum + raoOf(row), 0n);
  expect(snapshots.map((row) => toWei(row.total_collateral_rao))).toContain(totals[lastBlock]);
  for (const { block_number: block, total_collateral_rao } of snapshots) {
    const logged = sumUpTo(block, flows, (row) => row.deposited_rao - row.paid_rao - row.slashed_rao);
    expect(toWei(total_collateral_rao)).toBe(totals[block]);
    expect(logged + sumUpTo(block, snapshots, (row) => row.unlogged_rao)).toBe(total_collateral_rao);
  }

  const recorded = corrections.map((row) => ({ blockNumber: row.block_number, name: `${row.subject} ${row.name}` }));
  const explains = (change, correction) =>
    change.name === correction.name && change.blockNumber <= correction.blockNumber;
  expect(recorded.filter((correction) => !unlogged.some((change) => explains(change, correction)))).toEqual([]);
  const late = unlogged.filter(({ blockNumber }) => blockNumber > lastLogged);
  expect(late.map((change) => recorded.filter((correction) => explains(change, correction)).length)).toEqual([1, 1]);
}
