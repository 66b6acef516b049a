// What the routes' queries share, and how a column appears in an answer.
import { type RawBuilder, type SelectQueryBuilder, sql } from "kysely";
import { type Address, checksumAddress, type Hash, type Hex } from "viem";
import { hexOf, toWei } from "../indexer/store/event-rows.ts";
import type { Tables } from "../indexer/store/tables.ts";
import { formatTao } from "../input/amount.ts";
import { textOf } from "../map/entry.ts";
import { pageOf } from "./parameters.ts";
import type { Evidence, Hotkey } from "./schemas.ts";
import type { Snapshot } from "./snapshot.ts";

const SPLIT = 2n ** 28n;

/** `isCounted`, for a query. */
export const inCountedContract: RawBuilder<boolean> = sql`contract not in (select address from contracts where verified = 0)`;

/** Each column equals its value, where one is given. */
export function matching(values: Record<string, string | number | undefined>): RawBuilder<boolean> {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const tests = given.map(([column, value]) => sql`${sql.ref(column)} = ${value}`);
  return tests.length === 0 ? sql`true` : sql`${sql.join(tests, sql` and `)}`;
}

/** The rows whose sort key comes after a cursor. `columns` is SQL, and never a user's text. */
export function beyond(columns: string, sign: "<" | ">", cursor: readonly unknown[] | undefined): RawBuilder<boolean> {
  return cursor === undefined ? sql`true` : sql`(${sql.raw(columns)}) ${sql.raw(sign)} (${sql.join(cursor)})`;
}

/** A page of rows that have a place in the chain, the newest first. */
export async function newestPage<
  TTable extends "slashes" | "checkpoints",
  TRow extends { block_number: number; log_index: number },
>(
  query: SelectQueryBuilder<Tables, TTable, TRow>,
  limit: number,
  after: readonly number[] | undefined,
): Promise<{ rows: TRow[]; next: string | null }> {
  const found = await query
    .where(beyond("block_number, log_index", "<", after))
    .orderBy(sql`block_number`, "desc")
    .orderBy(sql`log_index`, "desc")
    .limit(limit + 1)
    .execute();
  return pageOf(found as TRow[], limit, (row) => [row.block_number, row.log_index]);
}

export interface Holding {
  contract: Address;
  collateralRao: bigint;
  pendingRao: bigint;
  minerCount: number;
  positionCount: number;
}

/** What each contract holds, of one miner or of all. Sums are made in halves, so that no lie can overflow one. */
export async function readHoldings({ db }: Snapshot, miner?: Address): Promise<Holding[]> {
  const half = (column: string, operator: string): RawBuilder<bigint> => sql.raw(`sum(${column} ${operator} ${SPLIT})`);
  const rows = await db
    .selectFrom("positions")
    .select([
      "contract",
      half("collateral_rao", "/").as("collateral_high_rao"),
      half("collateral_rao", "%").as("collateral_low_rao"),
      half("pending_rao", "/").as("pending_high_rao"),
      half("pending_rao", "%").as("pending_low_rao"),
      sql<number>`count(distinct case when collateral_rao > 0 then miner end)`.as("miners"),
      sql<number>`count(case when collateral_rao > 0 then 1 end)`.as("positions"),
    ])
    .where(matching({ miner }))
    .groupBy("contract")
    .orderBy("contract")
    .execute();
  return rows.map((row) => ({
    contract: row.contract,
    collateralRao: row.collateral_high_rao * SPLIT + row.collateral_low_rao,
    pendingRao: row.pending_high_rao * SPLIT + row.pending_low_rao,
    minerCount: row.miners,
    positionCount: row.positions,
  }));
}

export function amountsOf(holdings: readonly Holding[]): {
  collateralTao: string;
  pendingTao: string;
  positionCount: number;
} {
  return {
    collateralTao: tao(holdings.reduce((sum, { collateralRao }) => sum + collateralRao, 0n)),
    pendingTao: tao(holdings.reduce((sum, { pendingRao }) => sum + pendingRao, 0n)),
    positionCount: holdings.reduce((sum, { positionCount }) => sum + positionCount, 0),
  };
}

/** As `amountsOf`, for all that contracts hold. */
export function totalsOf(holdings: readonly Holding[]): {
  totalCollateralTao: string;
  pendingTao: string;
  positionCount: number;
} {
  const { collateralTao, ...rest } = amountsOf(holdings);
  return { totalCollateralTao: collateralTao, ...rest };
}

/** Looks up the registered hotkeys that are linked to each of these addresses. */
export async function readHotkeys(
  { db }: Snapshot,
  addresses: readonly (Address | null)[],
): Promise<(address: Address | null) => Hotkey[]> {
  const wanted = [...new Set(addresses)].filter((address) => address !== null);
  if (wanted.length === 0) return () => [];
  const links = await db
    .selectFrom("hotkey_links")
    .select(["h160", "netuid", "uid", "hotkey"])
    .where("h160", "in", wanted)
    .where("to_block", "is", null)
    .orderBy("netuid")
    .orderBy("uid")
    .execute();
  return (address) => links.flatMap(({ h160, ...hotkey }) => (h160 === address ? hotkey : []));
}

export function tao(rao: bigint): string {
  return formatTao(toWei(rao));
}

export function orNull<TValue, TResult>(value: TValue | null, show: (value: TValue) => TResult): TResult | null {
  return value === null ? null : show(value);
}

/** In `executor` scope the zero UUID is an executor like any other. */
export function executorOf(
  { contracts }: Snapshot,
  row: { contract: Address; executor_uuid: string | null },
): string | null {
  return contracts.find(({ address }) => address === row.contract)?.scope === "miner" ? null : row.executor_uuid;
}

export function evidenceOf(row: { url: Uint8Array | null; md5: Hex | null }): Evidence | null {
  const urlHex = hexOf(row.url);
  return orNull(row.md5, (md5) => ({ url: textOf(urlHex), urlHex, md5 }));
}

export function placeOf(row: {
  contract: Address;
  block_number: number;
  block_time: number;
  transaction_hash: Hash;
  log_index: number;
}): { contract: Address; blockNumber: number; blockTime: number; transactionHash: Hash; logIndex: number } {
  return {
    contract: checksumAddress(row.contract),
    blockNumber: row.block_number,
    blockTime: row.block_time,
    transactionHash: row.transaction_hash,
    logIndex: row.log_index,
  };
}
