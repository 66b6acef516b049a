import type { Kysely } from "kysely";
import { type Address, getAddress } from "viem";
import type { BlockRange } from "../chain/logs.ts";
import { InputError, RefusedError } from "../errors.ts";
import { formatTime } from "../input/duration.ts";
import type { RankSlash, RankSnapshot } from "../rank/types.ts";
import { toWei } from "./store/event-rows.ts";
import { awaitsReconciliation, gapsOf, hasHalted, lagOf, type Overview, readOverview } from "./store/overview.ts";
import type { Store } from "./store/store.ts";
import type { ContractRow, Tables } from "./store/tables.ts";
import { emptyAt } from "./store/totals.ts";

const STALE_AFTER_SECONDS = 600;
const STALE_AFTER_BLOCKS = 50;
/** Twice the usual time between two reconciliations. */
const OLD_LINKS_BLOCKS = 100;

export interface IndexSnapshotOptions {
  /** May be left out if the index has only one Collateral contract. */
  contract?: Address;
  withoutHotkeys?: boolean;
}

/**
 * What `rank` needs, as of the index's last block. It fails while the index's positions may be wrong, because miners
 * would then look unfunded.
 */
export function readIndexSnapshot(store: Store, options: IndexSnapshotOptions = {}): Promise<RankSnapshot> {
  return store.read((db) => readSnapshot(db, options));
}

async function readSnapshot(
  db: Kysely<Tables>,
  { contract, withoutHotkeys }: IndexSnapshotOptions,
): Promise<RankSnapshot> {
  const overview = await readOverview(db);
  const { state } = overview;
  const row = findContract(overview, contract);
  const { address, netuid, scope } = row;
  const { cursor_hash: hash, cursor_time: timestamp } = state;
  const isBehind = row.cursor_block !== state.cursor_block || (row.reconciled_block ?? 0) > row.cursor_block;
  if (
    netuid === null ||
    scope === null ||
    hash === null ||
    timestamp === null ||
    isBehind ||
    awaitsReconciliation(row)
  ) {
    throw new RefusedError(`The index has not caught up with the positions of ${getAddress(address)}.`, {
      code: "IndexNotReady",
      hint: "Let `surety index` catch up, and try again.",
    });
  }

  const positions = await db
    .selectFrom("positions")
    .selectAll()
    .where("contract", "=", address)
    .where("collateral_rao", ">", 0n)
    .execute();
  const { links, linksBlock } = withoutHotkeys ? { links: null, linksBlock: null } : await readLinks(db, netuid);
  return {
    contract: getAddress(address),
    netuid,
    scope,
    block: { number: row.cursor_block, hash, timestamp },
    positions: positions.map((position) => ({
      miner: position.miner,
      executorUuid: scope === "miner" ? null : position.executor_uuid,
      collateral: toWei(position.collateral_rao),
      pending: toWei(position.pending_rao),
    })),
    links,
    linksBlock,
    history: { slashes: await readSlashes(db, address), gaps: unknownBlocks(overview, row) },
    warnings: warningsOf(overview, row, linksBlock),
  };
}

function warningsOf({ state }: Overview, row: ContractRow, linksBlock: number | null): string[] {
  const [checkedAt, lag] = [state.checked_at ?? 0, lagOf(state, [row])];
  const linksAge = row.cursor_block - (linksBlock ?? row.cursor_block);
  return [
    Date.now() / 1000 - checkedAt > STALE_AFTER_SECONDS &&
      `The index has not been kept up since ${formatTime(checkedAt)}.`,
    hasHalted(state, STALE_AFTER_SECONDS) &&
      `The index's newest block is from ${formatTime(state.cursor_time ?? 0)}, so its node may have stopped.`,
    lag > STALE_AFTER_BLOCKS && `The index is ${lag} blocks behind the chain.`,
    linksAge > OLD_LINKS_BLOCKS &&
      `The hotkeys were last read ${linksAge} blocks earlier, so a UID may have changed hands.`,
    row.verified === 0 && "The contract fails verification, so its amounts may be false.",
  ].filter((warning) => warning !== false);
}

function findContract({ contracts }: Overview, contract: Address | undefined): ContractRow {
  const all = contracts.filter(({ kind }) => kind === "collateral");
  const [row, rival] = all.filter(({ address }) => contract === undefined || address === contract.toLowerCase());
  if (row === undefined) {
    throw new InputError(`The index has no Collateral contract${contract === undefined ? "" : ` at ${contract}`}.`, {
      code: "NotIndexed",
      hint: "Check --db, or add the contract with `surety index --contract-address`.",
    });
  }
  if (rival === undefined) return row;
  throw new InputError(`The index has ${all.length} Collateral contracts.`, {
    code: "AmbiguousContract",
    hint: "Choose one with --contract-address.",
    details: all.map(({ address }) => getAddress(address)),
  });
}

async function readLinks(
  db: Kysely<Tables>,
  netuid: number,
): Promise<Required<Pick<RankSnapshot, "links" | "linksBlock">>> {
  const subnet = await db.selectFrom("subnets").selectAll().where("netuid", "=", netuid).executeTakeFirst();
  const links = await db
    .selectFrom("hotkey_links")
    .select(["uid", "hotkey", "h160", "status"])
    .where("netuid", "=", netuid)
    .where("to_block", "is", null)
    .execute();
  if (subnet !== undefined) return { links, linksBlock: subnet.links_block };
  throw new RefusedError(`The index has no hotkeys of subnet ${netuid}.`, {
    code: "NoHotkeys",
    hint: "Index from a Bittensor node, or rank bare addresses with --without-hotkeys.",
  });
}

async function readSlashes(db: Kysely<Tables>, contract: Address): Promise<RankSlash[]> {
  const rows = await db
    .selectFrom("slashes")
    .select(["miner", "amount_rao", "block_time"])
    .where("contract", "=", contract)
    .execute();
  return rows.flatMap(({ miner, amount_rao, block_time }) =>
    miner && amount_rao ? { miner, amount: toWei(amount_rao), blockTime: block_time } : [],
  );
}

/** The gaps, and the blocks before an index that began later than the contract. */
function unknownBlocks(overview: Overview, row: ContractRow): BlockRange[] {
  const fromBlock = row.deployed_block ?? 0;
  const startedLate = emptyAt(row) === null && fromBlock < row.start_block;
  return [...(startedLate ? [{ fromBlock, toBlock: row.start_block - 1 }] : []), ...gapsOf(overview, row)];
}
